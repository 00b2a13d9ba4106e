// A checked model: H = p.Mp/2 + V and all that goes with it, as expressions in the graph.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "compiler/graph/graph.hpp"
#include "homs/bytecode/program.hpp"

namespace homs::compiler {

/// Variables, with a term for each of their blocks.
struct Quantities {
  std::vector<bytecode::Variable> variables;
  Blocks blocks;

  void add(bytecode::Variable variable, const Blocks& terms) {
    variables.push_back(std::move(variable));
    blocks.insert(blocks.end(), terms.begin(), terms.end());
  }
};

struct System {
  std::string name;

  // The terms of these are inputs.
  Term tau;
  Term time;
  Quantities parameters;
  Quantities coordinates;
  Quantities momenta;

  Term potential;
  Blocks velocity;  ///< M p
  /// All positive if M is positive definite; those known at compile time are left out.
  Quantities massPivots;

  std::vector<std::optional<Quantities>> defaults;
  std::optional<Quantities> initial;
  Quantities observed;  ///< The energy, then the observables.
};

}  // namespace homs::compiler
