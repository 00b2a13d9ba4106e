// What the parts of a run cost, in nominal seconds. They are counted from the bytecode and not
// measured, so that what depends on them is the same on every machine.
#pragma once

#include "vm/engine/engine_settings.hpp"

namespace homs::vm {

/// The work of one run of each kernel of a unit.
struct UnitWork {
  UnitWork(const bytecode::Program& program, const bytecode::Unit& unit);
  /// That of a method's unit, with the method's own sums.
  static UnitWork ofStep(const Model& model, const EngineSettings& settings);

  double seconds(Precision precision) const;
  double multiprecisionSeconds(int digits) const;

  double instructions = 0;
  double onRegisters = 0;
  double inLoops = 0;
  double elements = 0;
};

inline StepCost costOfStep(const Model& model, const EngineSettings& settings) {
  return methodInfo(settings.method).cost(model, settings.order, settings.precision);
}

/// As if no stages lay side by side.
double secondsOfStep(const Model& model, const EngineSettings& settings);
/// For the energy and the observables.
double secondsOfEnergy(const Model& model, Precision precision);

}  // namespace homs::vm
