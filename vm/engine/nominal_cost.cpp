#include "vm/engine/nominal_cost.hpp"

#include <cmath>

namespace homs::vm {

UnitWork::UnitWork(const bytecode::Program& program, const bytecode::Unit& unit)
    : elements(unit.registers) {
  const auto sizeOf = [&](bytecode::DomainId domain) {
    return static_cast<double>(program.indexing.domains[domain].size);
  };
  for (const bytecode::DomainId domain : unit.arrays) {
    elements += sizeOf(domain);
  }
  for (const bytecode::Kernel& kernel : unit.kernels) {
    for (const bytecode::Pass& pass : kernel.passes) {
      const auto length = static_cast<double>(pass.code.size() + pass.loads.size());
      instructions += length;
      (pass.domain == bytecode::kScalarDomain ? onRegisters : inLoops) +=
          length * sizeOf(pass.domain);
    }
  }
}

UnitWork UnitWork::ofStep(const Model& model, const EngineSettings& settings) {
  const bytecode::Program& program = model.program();
  UnitWork work(program, program.unit(methodInfo(settings.method).unit(program, settings.order)));
  (model.looped() ? work.inLoops : work.onRegisters) += static_cast<double>(model.stateSize());
  return work;
}

double UnitWork::seconds(Precision precision) const {
  switch (precision.kind()) {
    case Precision::Kind::Double: return 1e-9 * onRegisters + 2e-10 * inLoops;
    case Precision::Kind::DoubleDouble: return 6e-9 * (onRegisters + inLoops);
    default: return multiprecisionSeconds(precision.digits());
  }
}

double UnitWork::multiprecisionSeconds(int digits) const {
  return 2e-9 * (40 + std::pow(digits / 12.0, 1.6)) * (onRegisters + inLoops);
}

double secondsOfStep(const Model& model, const EngineSettings& settings) {
  return costOfStep(model, settings).kernelRuns *
         UnitWork::ofStep(model, settings).seconds(settings.precision);
}

double secondsOfEnergy(const Model& model, Precision precision) {
  const bytecode::Program& program = model.program();
  return 2e-8 + UnitWork(program, program.unit(bytecode::kObserve)).seconds(precision);
}

}  // namespace homs::vm
