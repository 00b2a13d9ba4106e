// From a Start and the model's defaults to the orbit with which an engine begins.
#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "vm/engine/orbit/evaluator.hpp"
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
  /// Returns the model's own values, of which those that are replaced by given ones are left
  /// intact.
  std::vector<Number> applyInitial(Orbit& orbit);
  void findStaleValue(const std::vector<Number>& initial);

  Model model_;
  Precision precision_;
  Evaluator evaluator_;
  NameList parameterNames_;
  NameList stateNames_;
  std::vector<VariedElement> varied_;
  bool parametersVary_ = false;
  bool random_ = false;
  std::string warning_;
  Orbit shared_;
  std::vector<bool> parameterGiven_;
  std::vector<bool> stateGiven_;
  /// The defaults that are needed, each with its first element.
  std::vector<std::pair<const bytecode::Unit*, std::size_t>> defaults_;
  VelocityConverter converter_;
  std::optional<StartDerivatives> derivatives_;
};

}  // namespace homs::vm
