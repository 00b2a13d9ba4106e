// Folds each part of a potential that is a function of one argument into a single Vertex. Its
// derivatives are then worked out once a step, however many directions they are taken in.
#pragma once

#include "compiler/graph/graph.hpp"

namespace homs::compiler {

/// An equal expression that can be differentiated `order` times.
Term foldVertices(Graph& graph, Term potential, int order);

}  // namespace homs::compiler
