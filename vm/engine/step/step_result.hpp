// What steps have done to the lanes.
#pragma once

#include <cstdint>

#include "vm/engine/machine/lanes.hpp"

namespace homs::vm {

/// `Collapsed` means that adaptive steps have shrunk to nothing.
enum class Failure : std::uint8_t { None, Diverged, NotFinite, SingularMass, Collapsed };

struct StepFailures {
  LaneMask diverged = 0;
  LaneMask notFinite = 0;
  LaneMask singularMass = 0;
  LaneMask collapsed = 0;

  LaneMask all() const { return diverged | notFinite | singularMass | collapsed; }
  Failure of(std::size_t lane) const {
    return hasLane(collapsed, lane)      ? Failure::Collapsed
           : hasLane(singularMass, lane) ? Failure::SingularMass
           : hasLane(diverged, lane)     ? Failure::Diverged
           : hasLane(notFinite, lane)    ? Failure::NotFinite
                                         : Failure::None;
  }
};

struct StepResult {
  /// The steps of all lanes together, with those that failed or were taken back.
  std::uint64_t attempts = 0;
  /// The masks tell of the last attempt. A failed lane is released, and does not count that step.
  StepFailures failures;
  LaneMask moved = 0;
  /// These have stayed where they were, since the step would have got to the clock's end.
  LaneMask ended = 0;
  /// These have got to their alarm, or may have crossed a threshold.
  LaneMask marked = 0;
};

}  // namespace homs::vm
