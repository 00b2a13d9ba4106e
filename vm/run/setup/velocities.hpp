// Users give a Lagrangian's state as velocities, and the engine steps its momenta.
#pragma once

#include <memory>
#include <vector>

#include "vm/engine/evaluator.hpp"
#include "vm/engine/orbit/orbit.hpp"
#include "vm/state/state_layout.hpp"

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
  const std::vector<Number>& evaluate(Evaluator& evaluator, const Orbit& orbit, const Number& time);

  Block momenta_;
  std::unique_ptr<Evaluator> toMomenta_;
  std::unique_ptr<Evaluator> toVelocities_;
  std::unique_ptr<Evaluator> massSigns_;
  std::vector<Number> results_;
};

}  // namespace homs::vm
