// Exact text to MPFR values.
#pragma once

#include <mpfr.h>

#include <string_view>

namespace homs::vm {

/// Reads what Number::parse reads. An inexact result has an odd last bit, so that rounding it to at
/// least two bits fewer is the same as rounding the text.
void parseToOdd(std::string_view text, mpfr_ptr target);

}  // namespace homs::vm
