// Hamilton's equations of any model, as routines.
#pragma once

#include "vm/engine/link/linked_unit.hpp"

namespace homs::vm {

struct VectorField {
  VectorField(Executable& executable, const UnitInputs& inputs);
  /// With dq/dt alone as its rates.
  static VectorField velocities(Executable& executable, const UnitInputs& inputs);

  Routine setup;
  /// Gives the time derivative of the state.
  LinkedUnit::Kernel rates;

 private:
  VectorField() = default;
};

}  // namespace homs::vm
