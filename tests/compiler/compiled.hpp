// Compiling a model's text and reading its values, for the tests of the compiler.
#pragma once

#include <map>
#include <string>
#include <vector>

#include "homs/compiler.hpp"
#include "homs/integrator.hpp"

namespace homs::test {

Model compiled(const std::string& text, const CompileOptions& options = {});

/// The message with which the compiler refuses a text, or "accepted".
std::string refusal(const std::string& text, const CompileOptions& options = {});

/// Every column of `homsvm eval`, and the state, at the model's own start.
std::map<std::string, Number> valuesAtStart(const Model& model, Precision precision = {},
                                            const Number& tau = 1.0);

/// The state after some steps from the model's own start.
std::vector<Number> stateAfter(const Model& model, const StepSettings& settings, int steps);

/// |a - b| / max(1, |b|), and its largest value over two lists. NaN counts as infinite.
double gap(const Number& a, const Number& b);
double gap(const std::vector<Number>& a, const std::vector<Number>& b);

}  // namespace homs::test
