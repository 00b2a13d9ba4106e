// What diagnostics have found in the trajectories of a run.
#pragma once

#include <cstdint>
#include <string>

#include "vm/driver/plan.hpp"
#include "vm/driver/trajectory.hpp"

namespace homs::vm {

/// The trajectories whose energy is off by enough for a warning, and the worst of them.
struct Drift {
  std::uint64_t count = 0;
  Number relative;
  Number error;
  std::uint64_t member = 0;
  Number endTime;

  void add(const Drift& other);
};

/// From the samples so far. It counts the trajectory if the error calls for a warning.
Drift driftOf(const DriverPlan& plan, const Trajectory& trajectory, const Number& time);

struct Findings {
  /// Why the earliest member that diverged did so; empty if none has.
  std::string failure;
  std::uint64_t failedMember = 0;
  /// The `failure` is that of a fixed step.
  bool stepWasTooLong = false;
  /// The first finding that rounding spoils a step; empty if there is none.
  std::string roundingWarning;
  /// The same for adaptive steps that are slow, and for crossings that may be missed.
  std::string slowWarning;
  std::string crossingWarning;
  Number relativeEnergyError;
  Drift drift;

  void add(const Findings& other);
};

}  // namespace homs::vm
