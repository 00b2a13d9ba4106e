// What the engine asks of the choice of steps.
#pragma once

#include <limits>

#include "vm/engine/orbit/orbit.hpp"
#include "vm/engine/step/step_result.hpp"
#include "vm/state/state_layout.hpp"

namespace homs::vm {

struct Adaptation {
  /// The binary logarithm of the largest relative error of a step.
  double tolerance = 0;
  double longestStep = std::numeric_limits<double>::infinity();
};

/// How the adaptive steps of an orbit stand.
struct StepReport {
  /// The next attempt, with its sign, and the length that would have suited the last step.
  double next = 0;
  double ideal = 0;
  double elapsed = 0;
  /// The steps have long been far shorter than the motion calls for.
  bool stiff = false;
  /// The component with the largest error in the last attempt.
  Quantity component{};
};

/// Chooses the steps of each lane, has them taken, and decides which of them count.
class StepControl {
 public:
  virtual ~StepControl() = default;

  /// Makes from 1 to `most` attempts on the running lanes, and just one if there are thresholds.
  /// Only the last may fail, meet the end or get to an alarm. It leaves `marked` to the engine.
  virtual StepResult step(std::uint64_t most) = 0;

  /// What it remembers of an orbit; with `previous`, as that was before the last step.
  virtual void load(std::size_t /*lane*/, const OrbitMemory& /*memory*/) {}
  virtual void save(std::size_t /*lane*/, bool /*previous*/, OrbitMemory& /*memory*/) const {}
  virtual StepReport report(std::size_t /*lane*/) const { return {}; }
};

}  // namespace homs::vm
