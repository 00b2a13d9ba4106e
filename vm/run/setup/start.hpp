// From a Start and the model's defaults to the orbit with which an engine begins.
#pragma once

#include <cstddef>
#include <memory>
#include <span>
#include <vector>

#include "vm/engine/evaluator.hpp"
#include "vm/run/setup/start_derivatives.hpp"
#include "vm/run/setup/velocities.hpp"

namespace homs::vm {

/// Fills the state, of which a shorter one is the beginning.
void drawRandomState(std::uint64_t seed, Precision precision, std::vector<Number>& state);

/// Does the work that all members share once. Each thread needs its own.
class StartResolver {
 public:
  /// Throws an InputError for all faults that do not depend on the varied values.
  StartResolver(Model model, Precision precision, const Start& start,
                std::vector<VariedElement> varied = {});

  /// Takes a value for each varied element. Throws an InputError if they make the start invalid.
  void resolve(std::span<const Number> values, Orbit& orbit);
  /// Makes `addDerivatives` and `take` give an orbit the starts of these.
  void differentiateBy(const Derivatives& derivatives);
  /// Comes before `finish`.
  void addDerivatives(Orbit& orbit) {
    if (derivatives_) {
      derivatives_->addTo(orbit);
    }
  }
  /// Turns the velocities that `resolve` gives for a Lagrangian into momenta. Throws an InputError
  /// if the mass matrix is singular.
  void finish(Orbit& orbit);
  /// The finished orbit if nothing varies, without a copy.
  Orbit take() && {
    addDerivatives(shared_);
    finish(shared_);
    return std::move(shared_);
  }
  /// The state comes from the seed.
  bool random() const { return random_; }
  /// Empty unless a given value replaces one from which `initial` has worked out another.
  const std::string& warning() const { return warning_; }

 private:
  void findDefaults();
  void applyDefaults(Orbit& orbit);
  void checkMasses(const Orbit& orbit);
  void applyInitial(Orbit& orbit);
  void findStaleValue();
  void evaluate(std::unique_ptr<Evaluator>& evaluator, const bytecode::Unit& evaluation,
                const Orbit& orbit);

  struct Default {
    const bytecode::Unit* evaluation;
    std::size_t first;
    std::unique_ptr<Evaluator> evaluator;
  };

  Model model_;
  Precision precision_;
  NameList parameterNames_;
  NameList stateNames_;
  std::vector<VariedElement> varied_;
  bool parametersVary_ = false;
  bool random_ = false;
  std::string warning_;
  Orbit shared_;
  std::vector<bool> parameterGiven_;
  std::vector<bool> stateGiven_;
  std::vector<Default> defaults_;
  std::unique_ptr<Evaluator> pivots_;
  std::unique_ptr<Evaluator> initial_;
  VelocityConverter converter_;
  std::optional<StartDerivatives> derivatives_;
  std::vector<Number> results_;
};

}  // namespace homs::vm
