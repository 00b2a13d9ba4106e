#include "vm/run/setup/velocities.hpp"

#include <algorithm>

namespace homs::vm {

VelocityConverter::VelocityConverter(const Model& model, Precision precision)
    : evaluator_(model, precision),
      momenta_(StateLayout(model.program()).momenta()),
      toMomenta_(model.program().find(bytecode::kToMomenta)),
      toVelocities_(model.program().find(bytecode::kToVelocities)),
      massSigns_(model.program().find(bytecode::kMassSigns)) {}

void VelocityConverter::toMomenta(Orbit& orbit, const Number& time) {
  if (toMomenta_ != nullptr) {
    const std::span<Number> momenta = momenta_.of(orbit.state);
    std::vector<Number>& correction = orbit.memory[kVelocityCorrection];
    correction.assign(momenta.begin(), momenta.end());
    std::ranges::copy(evaluator_.evaluate(*toMomenta_, orbit, time), momenta.begin());
    std::ranges::transform(correction, evaluator_.evaluate(*toVelocities_, orbit, time),
                           correction.begin(), std::minus());
  }
}

bool VelocityConverter::isRegular(const Orbit& orbit, const Number& time) {
  return massSigns_ == nullptr ||
         std::ranges::all_of(evaluator_.evaluate(*massSigns_, orbit, time),
                             [](const Number& x) { return x.isFinite() && x != 0.0; });
}

}  // namespace homs::vm
