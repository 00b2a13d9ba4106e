// From text to syntax trees. Both functions throw a ModelError at the first fault.
#pragma once

#include <vector>

#include "compiler/syntax/tree.hpp"
#include "compiler/text/source.hpp"

namespace homs::compiler::syntax {

std::vector<Statement> parseModel(const Source& source);

/// Parses text that is one expression.
Expression parseExpression(const Source& source);

}  // namespace homs::compiler::syntax
