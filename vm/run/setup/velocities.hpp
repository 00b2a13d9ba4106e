// Users give a Lagrangian's state as velocities, and the engine steps its momenta.
#pragma once

#include "vm/engine/orbit/evaluator.hpp"

namespace homs::vm {

/// Each thread needs its own.
class VelocityConverter {
 public:
  VelocityConverter(const Model& model, Precision precision);

  /// Replaces the velocities in an orbit's state by its momenta at `time`. The engine will show the
  /// velocities as they were given until it takes a step. Other models' orbits stay as they are.
  void toMomenta(Orbit& orbit, const Number& time);
  /// Whether the mass matrix can be inverted at this state.
  bool isRegular(const Orbit& orbit, const Number& time);

 private:
  Evaluator evaluator_;
  Block momenta_;
  const bytecode::Unit* toMomenta_;
  const bytecode::Unit* toVelocities_;
  const bytecode::Unit* massSigns_;
};

}  // namespace homs::vm
