#include "vm/engine/link/vector_field.hpp"

namespace homs::vm {

VectorField::VectorField(Executable& executable, const UnitInputs& inputs) {
  const bytecode::Unit* const flow = executable.program().find(bytecode::kFlow);
  const LinkedUnit unit(
      executable, flow != nullptr ? *flow : executable.program().unit(bytecode::kSplit), inputs);
  setup = unit.setup();
  if (flow != nullptr) {
    rates = unit.kernel("values");
    return;
  }
  LinkedUnit::Kernel velocity;
  if (unit.has("velocity")) {
    velocity = unit.kernel("velocity");
  } else {
    velocity.outputs = executable.coordinateField();
    velocity.routine.each(
        bytecode::Opcode::Copy,
        {velocity.outputs, executable.partOf(inputs.state, Column::Role::Momentum)});
  }
  rates = {velocity.routine, joined({&velocity.outputs, &unit.kernel("force").outputs})};
  rates.routine.append(unit.kernel("force").routine);
}

VectorField VectorField::velocities(Executable& executable, const UnitInputs& inputs) {
  const bytecode::Unit* const split = executable.program().find(bytecode::kSplit);
  VectorField field;
  if (split != nullptr && split->find("velocity") == nullptr) {
    field.rates.outputs = executable.partOf(inputs.state, Column::Role::Momentum);
    return field;
  }
  field = VectorField(executable, inputs);
  field.rates.outputs = executable.partOf(field.rates.outputs, Column::Role::Coordinate);
  PlaceSet needed;
  for (const Place place : field.rates.outputs.chunks()) {
    needed.insert(place);
  }
  field.rates.routine = field.rates.routine.sliced(needed);
  return field;
}

}  // namespace homs::vm
