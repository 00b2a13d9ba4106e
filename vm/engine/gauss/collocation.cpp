#include "vm/engine/gauss/collocation.hpp"

namespace homs::vm {

Collocation::Collocation(Executable& executable, const OrbitPlaces& orbit, Stages& stages)
    : executable_(executable),
      orbit_(orbit),
      stages_(stages),
      secondOrder_(executable.program().find(bytecode::kSplit) != nullptr),
      tableau_(gaussTableau(stages.count(), secondOrder_, executable.precision())),
      nodes_(stages.constant(tableau_->nodes)),
      weights_(stages.place()),
      times_(stages.place()),
      mu_(stages.matrix(tableau_->mu)),
      ones_(stages.matrix(std::vector<Number>(stages.count(), 1))) {
  for (const StatePoint& point : orbit.points) {
    const Field base = secondOrder_ ? point.q : point.state;
    unknowns_.push_back({.base = base,
                         .carry = secondOrder_ ? point.dq : point.carry,
                         .stages = stages.fieldLike(base),
                         .increments = stages.fieldLike(base),
                         .changes = stages.fieldLike(base)});
  }
  secondOrder_ ? linkForce(times_[0]) : linkFlow(times_[0]);
  const StagePlace b = stages.constant(tableau_->weights);
  for (std::size_t i = 0; i < stages.copies(); ++i) {
    setWeights_.emit(bytecode::Opcode::Mul, {weights_[i], orbit.clock.tau, b[i]});
  }
  setup_.append(setWeights_);
}

std::vector<Field> Collocation::firstStages() const {
  std::vector<Field> fields;
  fields.reserve(unknowns_.size());
  for (const Unknowns& own : unknowns_) {
    fields.push_back(own.stages[0]);
  }
  return fields;
}

void Collocation::linkFlow(Place time) {
  const LinkedUnit unit(executable_, executable_.program().unit(bytecode::kFlow),
                        orbit_.inputsAt(time, unknowns_[0].stages[0]));
  TangentLinker linker(executable_, orbit_);
  setup_ = linker.extendSetup(unit);
  linker.addInput(firstStages());
  const TangentKernel flow = linker.extend(unit.kernel("values"), false);
  kernel_ = {unit.kernel("values").routine, flow.routine};
  for (std::size_t k = 0; k < unknowns_.size(); ++k) {
    unknowns_[k].rates = stages_.extend(flow.outputs[k]);
    unknowns_[k].offsets = {unknowns_[k].carry};
  }
}

// M is linear, so one kernel gives the velocity from p, and the acceleration from a force.
void Collocation::linkForce(Place time) {
  using bytecode::Opcode;
  const Field momenta = executable_.coordinateField();
  const LinkedUnit unit(executable_, executable_.program().unit(bytecode::kSplit),
                        orbit_.inputsAt(time, joined({unknowns_[0].stages.data(), &momenta})));
  TangentLinker linker(executable_, orbit_);
  setup_ = linker.extendSetup(unit);
  linker.addInput(firstStages());
  const TangentKernel force = linker.extend(unit.kernel("force"), false);
  kernel_ = {unit.kernel("force").routine, force.routine};
  const auto timesM = [&](Routine& routine, const Field& result, const Field& vector) {
    routine.each(Opcode::Copy, {momenta, vector});
    routine.append(unit.kernel("velocity").routine);
    routine.each(Opcode::Copy, {result, unit.kernel("velocity").outputs});
  };
  for (std::size_t k = 0; k < unknowns_.size(); ++k) {
    Unknowns& own = unknowns_[k];
    own.offsets = stages_.fieldLike(own.base);
    own.rates = own.forces = stages_.extend(force.outputs[k]);
    own.velocity = orbit_.points[k].p;
    if (unit.has("velocity")) {
      own.rates = stages_.fieldLike(own.base);
      own.velocity = executable_.coordinateField();
      timesM(kernel_[k > 0], own.rates[0], own.forces[0]);
      timesM(velocities_[k > 0], own.velocity, orbit_.points[k].p);
    }
  }
  // A parameter that moves M adds its tangent, applied to the orbit's own vector.
  const TangentKernel masses =
      unit.has("velocity") ? linker.extend(unit.kernel("velocity"), false) : TangentKernel();
  if (!masses.moves()) {
    return;
  }
  kernel_[1].each(Opcode::Copy, {momenta, unknowns_[0].forces[0]});
  kernel_[1].append(masses.routine);
  velocities_[1].each(Opcode::Copy, {momenta, orbit_.points[0].p});
  velocities_[1].append(masses.routine);
  for (std::size_t k = 1; k < unknowns_.size(); ++k) {
    const Unknowns& own = unknowns_[k];
    kernel_[1].each(Opcode::Add, {own.rates[0], own.rates[0], masses.outputs[k]});
    velocities_[1].each(Opcode::Add, {own.velocity, own.velocity, masses.outputs[k]});
  }
}

// The kernel that has the tangents makes the orbit's own force again, but not its acceleration.
Routine Collocation::replicated(const Routine& kernel, std::size_t points) {
  StageField times;
  for (const Place time : times_) {
    times.push_back({{{time}}});
  }
  std::vector<StageField> inputs = {times};
  std::vector<StageField> outputs;
  for (std::size_t k = 0; k < points; ++k) {
    const Unknowns& own = unknowns_[k];
    inputs.push_back(own.stages);
    outputs.push_back(secondOrder_ ? own.forces : own.rates);
    if (secondOrder_ && (k > 0 || points == 1)) {
      outputs.push_back(own.rates);
    }
  }
  return stages_.replicate(kernel, inputs, outputs);
}

StageField Collocation::weighted(Routine& routine, const StageField& rates) {
  StageField products = stages_.fieldLike(rates[0]);
  for (std::size_t i = 0; i < stages_.copies(); ++i) {
    routine.each(bytecode::Opcode::Mul, {products[i], weights_[i], rates[i]});
  }
  return products;
}

Routine Collocation::extrapolate() {
  const StageField& rates = unknowns_[0].rates;
  const StageField guess = stages_.fieldLike(rates[0]);
  Routine routine;
  stages_.combine(routine, guess, stages_.matrix(tableau_->extrapolation), rates);
  for (std::size_t i = 0; i < stages_.copies(); ++i) {
    routine.each(bytecode::Opcode::Copy, {rates[i], guess[i]});
  }
  return routine;
}

Routine Collocation::extrapolateUnevenly() {
  using enum bytecode::Opcode;
  const StageField& rates = unknowns_[0].rates;
  const StageField terms = stages_.fieldLike(rates[0]);
  const Place ratio = executable_.scalars();
  const Place excess = executable_.scalars();
  Routine routine = setWeights_;
  // Before the first step the rates are zero, and the last step may be anything.
  routine.emit(Div, {ratio, orbit_.clock.tau, orbit_.clock.lastTau});
  routine.emit(Abs, {ratio, ratio});
  routine.emit(Sub, {excess, ratio, executable_.constant("4")});
  routine.emit(Select, {ratio, excess, ratio, executable_.constant("4")});
  const StagePlace powers = stages_.powers(routine, ratio);
  stages_.combine(routine, terms, stages_.matrix(tableau_->taylor), rates);
  for (std::size_t k = 0; k < stages_.copies(); ++k) {
    routine.each(Mul, {terms[k], terms[k], powers[k]});
  }
  stages_.combine(routine, rates, stages_.matrix(tableau_->powers), terms);
  return routine;
}

StageField Collocation::statesAtStages(Routine& routine) {
  const Unknowns& own = unknowns_[0];
  StageField states = own.stages;
  if (secondOrder_) {
    const StageField momenta = stages_.fieldLike(own.base);
    const auto firstOrder = gaussTableau(stages_.count(), false, executable_.precision());
    stages_.combine(routine, momenta, stages_.matrix(firstOrder->mu), weighted(routine, own.forces),
                    executable_.constant("1"), {orbit_.points[0].p});
    for (std::size_t i = 0; i < states.size(); ++i) {
      states[i].append(momenta[i]);
    }
  }
  return states;
}

// The product tau c_i is never formed: its rounding would be the same in every step, and would
// break the symmetry of the tableau.
void Collocation::addOpening(Routine& routine, const Unknowns& own) const {
  for (std::size_t i = 0; i < stages_.copies() && secondOrder_; ++i) {
    routine.each(bytecode::Opcode::MulFma,
                 {own.offsets[i], nodes_[i], own.velocity, orbit_.clock.tau, own.carry});
  }
}

void Collocation::addClosing(Routine& routine, const Unknowns& own, const StatePoint& point) {
  const Place one = executable_.constant("1");
  const StageField products = weighted(routine, own.rates);
  if (!secondOrder_) {
    stages_.combine(routine, {own.carry}, ones_, products, one, {own.carry});
  } else {
    std::vector<Number> remaining;
    for (const Number& node : tableau_->nodes) {
      remaining.push_back(1.0 - node);
    }
    const Field meanVelocity = executable_.coordinateField();
    stages_.combine(routine, {meanVelocity}, stages_.matrix(remaining), products, one,
                    {own.velocity});
    routine.each(bytecode::Opcode::Fma, {point.dq, orbit_.clock.tau, meanVelocity, point.dq});
    const bool unitMass = own.forces[0].parts[0].first == own.rates[0].parts[0].first;
    stages_.combine(routine, {point.dp}, ones_, unitMass ? products : weighted(routine, own.forces),
                    one, {point.dp});
  }
  routine.each(Glue::Commit, {point.state, point.state, point.carry});
}

CollocationRoutines Collocation::routines(bool tangents) {
  const std::size_t end = tangents ? unknowns_.size() : 1;
  CollocationRoutines all = {.open = velocities_[tangents],
                             .evaluate = replicated(kernel_[tangents], end)};
  for (std::size_t i = 0; i < stages_.copies() && !tangents && executable_.program().timeDependent;
       ++i) {
    all.open.emit(bytecode::Opcode::Fma,
                  {times_[i], nodes_[i], orbit_.clock.tau, orbit_.clock.time});
  }
  for (std::size_t k = tangents ? 1 : 0; k < end; ++k) {
    const Unknowns& own = unknowns_[k];
    addOpening(all.open, own);
    stages_.combine(all.increments, own.increments, mu_, weighted(all.increments, own.rates),
                    secondOrder_ ? orbit_.clock.tau : executable_.constant("1"), own.offsets);
    for (std::size_t i = 0; i < stages_.copies(); ++i) {
      all.settle.each(Glue::Settle, {own.changes[i], own.stages[i], own.base, own.increments[i]});
    }
    addClosing(all.close, own, orbit_.points[k]);
  }
  return all;
}

}  // namespace homs::vm
