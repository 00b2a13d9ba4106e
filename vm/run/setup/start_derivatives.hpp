// The derivatives of an orbit at its start. A parameter acts on it through the defaults of later
// parameters, through `initial`, and through a Lagrangian's momenta.
#pragma once

#include <vector>

#include "vm/engine/orbit/evaluator.hpp"
#include "vm/run/setup/derivatives.hpp"

namespace homs::vm {

/// Each thread needs its own.
class StartDerivatives {
 public:
  /// The flags tell which elements are given, and so follow from nothing.
  StartDerivatives(Model model, Precision precision, Derivatives derivatives,
                   std::vector<bool> parameterGiven, std::vector<bool> stateGiven);

  /// Puts them into the memory of an orbit whose state is as users give it.
  void addTo(Orbit& orbit);

 private:
  void followParameter(const Orbit& orbit, std::vector<Number>& parameters,
                       std::vector<Number>& state);

  Model model_;

  Derivatives derivatives_;
  std::vector<bool> parameterGiven_;
  std::vector<bool> stateGiven_;
  Evaluator evaluator_;
};

}  // namespace homs::vm
