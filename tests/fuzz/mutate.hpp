// Mutations that tend to keep an input well-formed, so that it reaches the later stages.
#pragma once

#include <random>
#include <string>

#include "tests/fuzz/targets.hpp"

namespace homs::fuzz {

/// Changes one number, word, line or byte.
void mutate(std::string& bytes, const Target& target, std::mt19937& random);

}  // namespace homs::fuzz
