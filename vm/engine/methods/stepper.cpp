// The parts that all methods share.
#include "vm/engine/methods/stepper.hpp"

namespace homs::vm {

OrbitPlaces::OrbitPlaces(Plan& plan, bool chaos)
    : tau(plan.scalars()),
      startTime(plan.scalars()),
      steps(plan.scalars()),
      time(plan.scalars()),
      needsTime(plan.program().timeDependent),
      parameters(plan.field(plan.program().parameters)) {
  plan.expose({&parameters});
  for (std::size_t k = 0; k < (chaos ? 1 + kTangents : 1); ++k) {
    const Plane plane = {plan.stateField(), plan.stateField(), plan.stateField(),
                         plan.stateField()};
    plan.expose({&plane.q, &plane.p, &plane.dq, &plane.dp});
    planes.push_back(plane);
  }
}

Routine OrbitPlaces::clock(Plan& plan, bool tick) const {
  Routine routine;
  if (needsTime) {
    if (tick) {
      routine.emit(bytecode::Opcode::Add, {steps, steps, plan.constant("1")});
    }
    routine.emit(bytecode::Opcode::Fma, {time, steps, tau, startTime});
  }
  return routine;
}

void PlaneLinker::addInput(const std::vector<Field>& fields) {
  for (std::size_t k = 1; k < planes_; ++k) {
    tangents_.attach(fields[0], k - 1, fields[k]);
  }
  for (const Place place : fields[0].blocks()) {
    varying_.insert(place);
  }
}

PlaneKernel PlaneLinker::extend(const LinkedUnit::Kernel& kernel, bool lasting) {
  PlaneKernel result = {kernel.routine, {kernel.outputs}};
  if (planes_ == 1) {
    return result;
  }
  for (std::size_t k = 1; k < planes_; ++k) {
    result.outputs.push_back(plan_.stateField());
    tangents_.attach(kernel.outputs, k - 1, result.outputs.back());
  }
  PlaceSet varying = varying_;
  result.routine = tangents_.differentiate(kernel.routine, varying, kernel.outputs);
  if (lasting) {
    varying_ = std::move(varying);
  }
  return result;
}

std::vector<Field> planeFields(Plan& plan, const OrbitPlaces& orbit) {
  std::vector<Field> fields;
  for (std::size_t k = 0; k < orbit.planes.size(); ++k) {
    fields.push_back(plan.stateField());
  }
  return fields;
}

}  // namespace homs::vm
