// The points inside steps.
#pragma once

#include <span>
#include <vector>

#include "vm/engine/orbit/threshold.hpp"
#include "vm/engine/orbit/time.hpp"
#include "vm/engine/step/step_result.hpp"

namespace homs::vm {

class Quantities;

/// It keeps steps in slots, so that their lanes can move on, and evaluates all slots at once. That
/// changes no bit of any orbit.
class DenseOutput {
 public:
  /// The step that a lane has just taken if that was marked, or the one that it would take next.
  enum class Step : std::uint8_t { Last, Next };

  virtual ~DenseOutput() = default;

  /// Opens a step, and returns its start. The engine is not to be used until it is closed.
  virtual Moment open(std::size_t lane, Step step) = 0;
  /// With `rewind`, the lane goes back to the start of the step.
  virtual void close(bool rewind) = 0;
  /// The slots are the engine's own lanes, so that `close` or a load empties them.
  virtual bool borrowsEngine() const = 0;

  virtual std::size_t slots() = 0;
  /// Puts the open step into a slot. With `atEnd` it is for its very end, at an offset of 0.
  virtual void keep(std::size_t slot, bool atEnd) = 0;
  /// Moves each of the first slots to an offset from the start of its step. The iterations of the
  /// `counted` slots count among the engine's.
  virtual StepFailures evaluate(std::span<const Number> offsets, LaneMask counted) = 0;
  /// Reads the thresholds over the open step up to an offset, by way of slot 0.
  virtual Failure scan(const Number& offset, std::vector<ThresholdReading>& readings) = 0;
  /// What has been evaluated, with a lane for each slot.
  virtual Quantities& points() = 0;
};

}  // namespace homs::vm
