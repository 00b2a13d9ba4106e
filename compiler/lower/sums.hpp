// Turns a linear combination into a chain of multiply-adds with as few operations as it can find.
#pragma once

#include <optional>
#include <vector>

#include "compiler/lower/tape_builder.hpp"

namespace homs::compiler {

/// `wantedFactor` is the factor of the result that would save its user a multiplication.
Scaled lowerSum(TapeBuilder& builder, std::vector<Scaled> terms,
                std::optional<Coefficient> wantedFactor = std::nullopt);

}  // namespace homs::compiler
