// Products as a model writes them. What stays fixed during a run is kept as one outer factor, so
// that it is computed once and does not hide the form of the rest.
#pragma once

#include "compiler/graph/graph.hpp"

namespace homs::compiler {

struct Factors {
  Term fixed;
  Term varying;  ///< Has the coefficient 1.
};

Factors splitFixedFactor(const Graph& graph, Term term);

Term multiplyFactors(Graph& graph, Term a, Term b);
Term raiseFactors(Graph& graph, Term base, Coefficient exponent);

}  // namespace homs::compiler
