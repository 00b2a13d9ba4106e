#include "vm/engine/orbit/evaluator.hpp"

#include "vm/engine/link/vector_field.hpp"

namespace homs::vm {

Evaluator::Linked& Evaluator::link(const bytecode::Unit* unit) {
  if (const auto known = units_.find(unit); known != units_.end()) {
    return known->second;
  }
  Executable executable(model_, precision_);
  Linked linked = {
      {executable.scalars(), executable.scalars(), executable.field(model_.program().parameters)}};
  if (unit == nullptr || !unit->coordinates.empty()) {
    linked.inputs.state = executable.stateField();
  }
  LinkedUnit::Kernel values;
  if (unit != nullptr) {
    const LinkedUnit own(executable, *unit, linked.inputs);
    values = {inSequence({own.setup(), own.kernel("values").routine}),
              own.kernel("values").outputs};
  } else {
    const VectorField field(executable, linked.inputs);
    values = {inSequence({field.setup, field.rates.routine}), field.rates.outputs};
  }
  linked.routines = {executable.add(values.routine)};
  std::vector<Field> fields = {linked.inputs.parameters, linked.inputs.state, values.outputs};
  if (movedParameters_) {
    fields.push_back(executable.fieldLike(fields[0]));
    fields.push_back(executable.fieldLike(fields[1]));
    TangentLinker linker(executable, 1);
    linker.addInput({fields[0], fields[3]}, *movedParameters_);
    linker.addInput({fields[1], fields[4]});
    const TangentKernel tangent = linker.extend(values, false);
    fields.push_back(tangent.outputs[1]);
    linked.moved = tangent.moved;
    linked.routines.push_back(executable.add(tangent.routine));
  }
  for (const Field& field : fields) {
    executable.expose({&field});
  }
  linked.processor = std::make_unique<Processor>(executable, LaneShape(), 1);
  for (const Field& field : fields) {
    linked.views.push_back(linked.processor->view({field}));
  }
  return units_[unit] = std::move(linked);
}

Evaluator::Numbers Evaluator::run(Linked& linked, const Orbit& at, const Number& time,
                                  const Number& tau) {
  last_ = &linked;
  linked.processor->fill(linked.inputs.tau, tau);
  linked.processor->fill(linked.inputs.time, time);
  return linked.run(0, at.parameters, at.state);
}

Evaluator::Numbers Evaluator::Linked::run(std::size_t k, std::span<const Number> parameters,
                                          std::span<const Number> state) {
  processor->write(views[3 * k], 0, parameters);
  if (views[1].size() != 0) {
    processor->write(views[3 * k + 1], 0, state);
  }
  processor->run(routines.at(k));
  Numbers results;
  processor->read(views[3 * k + 2], 0, results);
  return results;
}

}  // namespace homs::vm
