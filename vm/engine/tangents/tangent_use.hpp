// The chaos indicators, the Lyapunov spectrum and the derivatives each take some of an orbit's
// tangents, and add to the same few routines.
#pragma once

#include <span>
#include <vector>

#include "vm/engine/orbit/orbit_places.hpp"

namespace homs::vm {

using Tangents = std::span<const StatePoint>;

struct TangentUse {
  std::vector<MemoryField> memory;
  /// After orbits were loaded, after each step, and before the results are read.
  Routine restart;
  Routine update;
  Routine evaluate;
  Field results;
};

}  // namespace homs::vm
