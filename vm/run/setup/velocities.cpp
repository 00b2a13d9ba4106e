#include "vm/run/setup/velocities.hpp"

#include <algorithm>

namespace homs::vm {

VelocityConverter::VelocityConverter(const Model& model, Precision precision)
    : momenta_(StateLayout(model.program()).momenta()) {
  const auto evaluatorOf = [&](std::string_view name) {
    const bytecode::Unit* const unit = model.program().find(name);
    return unit != nullptr ? makeEvaluator(model, *unit, precision) : nullptr;
  };
  toMomenta_ = evaluatorOf(bytecode::kToMomenta);
  toVelocities_ = evaluatorOf(bytecode::kToVelocities);
  massSigns_ = evaluatorOf(bytecode::kMassSigns);
}

const std::vector<Number>& VelocityConverter::evaluate(Evaluator& evaluator, const Orbit& orbit,
                                                       const Number& time) {
  evaluator.evaluate({}, time, orbit.parameters, orbit.state, results_);
  return results_;
}

void VelocityConverter::toMomenta(Orbit& orbit, const Number& time) {
  if (!toMomenta_) {
    return;
  }
  const std::span<Number> momenta = momenta_.of(orbit.state);
  std::vector<Number>& correction = orbit.memory[kVelocityCorrection];
  correction.assign(momenta.begin(), momenta.end());
  std::ranges::copy(evaluate(*toMomenta_, orbit, time), momenta.begin());
  std::ranges::transform(correction, evaluate(*toVelocities_, orbit, time), correction.begin(),
                         std::minus());
}

bool VelocityConverter::isRegular(const Orbit& orbit, const Number& time) {
  return !massSigns_ ||
         std::ranges::all_of(evaluate(*massSigns_, orbit, time),
                             [](const Number& x) { return x.isFinite() && x != 0.0; });
}

}  // namespace homs::vm
