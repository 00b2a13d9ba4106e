// The series of the kick-move-kick method, derived from the Hamilton-Jacobi equation in exact
// arithmetic. It does not depend on the model. docs/method.md gives the recurrence.
#pragma once

#include <vector>

#include "compiler/method/trees.hpp"

namespace homs::compiler {

/// Entry k is the coefficient of tau^k.
using TreeSeries = std::vector<TreeSum>;

struct MethodSeries {
  TreeSeries potential;  ///< V, V_2, V_4, ..., through tau^(order - 2)
  TreeSeries generator;  ///< G_3, G_4, ..., through tau^order
};

MethodSeries deriveSeries(Trees& trees, int order);

/// T_2, T_4 and T_6, which only `homsvm eval` uses.
TreeSeries kineticCorrections(Trees& trees);

}  // namespace homs::compiler
