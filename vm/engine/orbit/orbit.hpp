// A trajectory at one moment, outside any engine.
#pragma once

#include <cstdint>
#include <map>
#include <string>
#include <vector>

#include "homs/number.hpp"

namespace homs::vm {

using OrbitMemory = std::map<std::string, std::vector<Number>>;

/// For a Lagrangian that has taken no step yet: the velocities as they were given, less those that
/// its momenta give.
inline constexpr const char* kVelocityCorrection = "velocity correction";

/// All that decides the future bits of a trajectory, given the engine's settings and step.
struct Orbit {
  std::vector<Number> parameters;
  Number startTime;
  std::uint64_t steps = 0;
  /// As in its StateLayout, but with momenta also for a Lagrangian.
  std::vector<Number> state;
  /// What the method and the chaos indicators carry from step to step, under the names that they
  /// declare. Checkpoints keep these names. What is absent starts afresh.
  OrbitMemory memory;
};

}  // namespace homs::vm
