#include "vm/run/setup/velocities.hpp"

#include <algorithm>

namespace homs::vm {

void VelocityConverter::toMomenta(Orbit& orbit, const Number& time) {
  const bytecode::Program& program = model_.program();
  if (const bytecode::Unit* const unit = program.find(bytecode::kToMomenta)) {
    const std::span<Number> momenta = StateLayout(program).momenta().of(orbit.state);
    std::vector<Number>& correction = orbit.memory[kVelocityCorrection];
    correction.assign(momenta.begin(), momenta.end());
    std::ranges::copy(evaluator_.evaluate(*unit, orbit, time), momenta.begin());
    std::ranges::transform(correction,
                           evaluator_.evaluate(program.unit(bytecode::kToVelocities), orbit, time),
                           correction.begin(), std::minus());
  }
}

bool VelocityConverter::isRegular(const Orbit& orbit, const Number& time) {
  const bytecode::Unit* const signs = model_.program().find(bytecode::kMassSigns);
  return signs == nullptr ||
         std::ranges::all_of(evaluator_.evaluate(*signs, orbit, time),
                             [](const Number& x) { return x.isFinite() && x != 0.0; });
}

}  // namespace homs::vm
