// Follows an orbit from any state, with adaptive steps at rounding level.
#pragma once

#include "vm/driver/single_orbit.hpp"
#include "vm/engine/orbit/evaluator.hpp"
#include "vm/periodic/shooting/cycle.hpp"
#include "vm/periodic/shooting/linear_algebra.hpp"
#include "vm/run/setup/start.hpp"

namespace homs::vm {

/// All derivatives are by the start, and then by the problem's parameter if it has one.
class Propagator {
 public:
  Propagator(const OrbitProblem& problem, Precision precision, bool withDerivatives);

  /// Returns false for a start that the model does not allow. `direction` is 1 or -1. A first step
  /// of 0 is sought.
  bool begin(std::span<const Number> state, const Number& parameter, const Number& time,
             double direction = 1, double firstStep = 0);
  /// Returns false if a step fails, or none are left. The times must follow each other.
  bool goTo(const Number& time);
  /// The steps that it may still attempt.
  std::uint64_t allowance = 0;
  /// One that would have suited this orbit.
  double firstStep() const { return firstStep_; }

  /// These tell of the present point.
  State state() { return read(layout_.state()); }
  /// The energy, and then the observables.
  std::vector<Number> observed(std::size_t count) {
    return read({.first = layout_.observed().first, .size = count});
  }
  DenseMatrix<Number> derivatives();
  /// The time derivative of the state, in a model that does not use t.
  State rates();
  /// The derivatives of the energy, before any step.
  std::vector<Number> energyGradient();

 private:
  Propagator(const OrbitProblem& problem, const RunSettings& settings, Stepping stepping);
  std::vector<Number> read(const Block& block) { return orbit_.quantities().read(0, block); }

  const OrbitProblem& problem_;
  Precision precision_;
  StateLayout layout_;
  Derivatives derivatives_;
  SingleOrbit orbit_;
  StartResolver resolver_;
  Evaluator evaluator_;
  Orbit start_;
  double firstStep_ = 0;
};

}  // namespace homs::vm
