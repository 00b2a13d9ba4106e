// The code that gives the quantities of a StateLayout at some state.
#pragma once

#include <span>

#include "vm/engine/link/linked_unit.hpp"
#include "vm/engine/orbit/threshold.hpp"

namespace homs::vm {

struct QuantityKernels {
  QuantityKernels(Executable& executable, const UnitInputs& inputs);

  Field all() const { return joined({&shown, &observed.outputs}); }
  /// Just the code that leads to the quantities of these.
  Routine slicedFor(const Executable& executable, std::span<const Threshold> thresholds) const;

  Routine setup;
  /// The state as users see it. For a Lagrangian, `velocities` fills in those.
  Field shown;
  Routine velocities;
  LinkedUnit::Kernel observed;
};

}  // namespace homs::vm
