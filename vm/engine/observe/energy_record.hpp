// How an orbit's energy is sampled, and what the samples come to.
#pragma once

#include <cstdint>

#include "homs/number.hpp"

namespace homs::vm {

struct EnergySampling {
  /// A power of two: one sample in so many steps.
  std::uint64_t interval = 1;
  /// Early on there are more: 2 to this power in each doubling of the steps.
  int density = 0;
};

struct EnergyRecord {
  /// The largest distance from the energy at the start.
  Number error;
  /// The integral of the kinetic energy over `duration`.
  Number kinetic;
  Number duration;

  Number meanKinetic() const { return duration > 0.0 ? kinetic / duration : Number(); }
};

}  // namespace homs::vm
