#include "vm/engine/observe/quantities.hpp"

#include "homs/error.hpp"
#include "vm/engine/link/elements.hpp"
#include "vm/engine/link/vector_field.hpp"

namespace homs::vm {

Quantities::Quantities(Executable& executable, OrbitPlaces& orbit, bool withKineticEnergy)
    : layout_(executable.layout()),
      energy_(layout_.energy()),
      kernels_(executable, orbit.inputs()),
      state_(orbit.points[0].state) {
  orbit.clock.needed = orbit.clock.needed || kernels_.observed.routine.reads(orbit.clock.time);
  if (executable.program().find(bytecode::kToVelocities) != nullptr) {
    correctVelocities(executable);
  }
  executable.expose({&kernels_.shown, &kernels_.observed.outputs});
  Routine setup = inSequence({orbit.clock.read(), kernels_.setup});
  if (withKineticEnergy) {
    linkKineticEnergy(executable, orbit, setup);
  }
  setup_ = executable.add(setup);
  evaluateObserved_ = executable.add(kernels_.observed.routine);
  if (energy_) {
    PlaceSet energy;
    energy.insert(energyPlace());
    evaluateEnergy_ = executable.add(kernels_.observed.routine.sliced(energy));
  }
}

// The way to the momenta and back would turn a velocity of 0 at the start into one of 1e-17.
void Quantities::correctVelocities(Executable& executable) {
  const Field correction = executable.coordinateField();
  const Field corrected = executable.coordinateField();
  memory_.push_back({kVelocityCorrection, correction});
  kernels_.velocities.each(
      bytecode::Opcode::Add,
      {corrected, executable.partOf(kernels_.shown, Column::Role::Momentum), correction});
  kernels_.shown = executable.withMomenta(kernels_.shown, corrected);
  velocities_ = layout_.momenta();
  evaluateVelocities_ = executable.add(kernels_.velocities);
  Routine forget;
  forget.each(bytecode::Opcode::Copy, {correction, executable.constant("0")});
  forgetStart_ = executable.add(forget);
}

// It is p.dH/dp/2. The terms of that sum cancel on a ray of light, so a part of their sizes is its
// floor.
void Quantities::linkKineticEnergy(Executable& executable, const OrbitPlaces& orbit,
                                   Routine& setup) {
  using enum bytecode::Opcode;
  const VectorField velocities = VectorField::velocities(executable, orbit.inputs());
  setup.append(velocities.setup);
  Routine routine = velocities.rates.routine;
  const Field terms = executable.coordinateField();
  routine.each(Mul3,
               {terms, orbit.points[0].p, velocities.rates.outputs, executable.constant("1/2")});
  sumElements(executable, routine, kinetic_ = executable.scalars(), terms);
  if (executable.program().find(bytecode::kFlow) != nullptr) {
    const Place floor = executable.scalars();
    routine.each(Abs, {terms, terms});
    sumElements(executable, routine, floor, terms);
    routine.emit(Mul, {floor, floor, executable.constant("1/100")});
    routine.emit(Abs, {kinetic_, kinetic_});
    routine.emit(Max, {kinetic_, kinetic_, floor});
  }
  evaluateKinetic_ = executable.add(routine);
}

void Quantities::bind(Processor& processor, TangentResults* tangents) {
  processor_ = &processor;
  tangents_ = tangents;
  view_ = processor.view({kernels_.shown, kernels_.observed.outputs});
}

Offset Quantities::evaluate(Quantity quantity) {
  const std::size_t position = positionOf(quantity);
  if (position >= layout_.size()) {
    if (tangents_ == nullptr || position - layout_.size() >= tangents_->size()) {
      throw InputError("the model has no such quantity to read");
    }
    return tangents_->evaluate(*processor_, position - layout_.size());
  }
  if (velocities_.contains(quantity)) {
    setUp();
    processor_->refresh(evaluateVelocities_, Change::States);
  } else if (!layout_.state().contains(quantity) &&
             !processor_->isFresh(evaluateObserved_, Change::States)) {
    // The energy's own code may use the places of the observables, so it never comes after theirs.
    setUp();
    processor_->refresh(quantity == energy_ ? evaluateEnergy_ : evaluateObserved_, Change::States);
  }
  return view_[position];
}

void Quantities::read(std::size_t lane, std::span<const Quantity> quantities,
                      std::span<Number> values) {
  for (std::size_t i = 0; i < quantities.size(); ++i) {
    processor_->get(evaluate(quantities[i]), lane, values[i]);
  }
}

std::vector<Number> Quantities::read(std::size_t lane, const Block& block) {
  std::vector<Number> values(block.size);
  for (std::size_t i = 0; i < values.size(); ++i) {
    processor_->get(evaluate(block[i]), lane, values[i]);
  }
  return values;
}

std::vector<Number> Quantities::state(std::size_t lane) const {
  std::vector<Number> values;
  processor_->read(processor_->view({state_}), lane, values);
  return values;
}

void Quantities::evaluateEnergies() {
  evaluate(energy_.value_or(Quantity()));
  processor_->refresh(evaluateKinetic_, Change::States);
}

Number Quantities::kineticEnergy(std::size_t lane) {
  evaluateEnergies();
  return processor_->get(kinetic_, lane);
}

}  // namespace homs::vm
