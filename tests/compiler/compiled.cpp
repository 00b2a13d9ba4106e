#include "tests/compiler/compiled.hpp"

#include <algorithm>
#include <limits>

#include "vm/engine/orbit/evaluator.hpp"

namespace homs::test {

Model compiled(const std::string& text, const CompileOptions& options) {
  return Model::fromText(compileText(text, options).hbc);
}

std::string refusal(const std::string& text, const CompileOptions& options) {
  try {
    compileText(text, options, "m.hms");
  } catch (const InputError& error) {
    return error.what();
  }
  return "accepted";
}

std::map<std::string, Number> valuesAtStart(const Model& model, Precision precision,
                                            const Number& tau) {
  const bytecode::Program& program = model.program();
  std::vector<Number> parameters(elementCount(program.parameters));
  std::map<std::string, Number> named;
  const auto evaluate = [&](const bytecode::Unit& evaluation, std::span<const Number> state) {
    std::vector<Number> results =
        vm::Evaluator(model, precision)
            .evaluate(evaluation, {.parameters = parameters, .state = {state.begin(), state.end()}},
                      {}, tau);
    auto next = results.begin();
    for (const bytecode::Variable& variable : evaluation.results()) {
      for (std::size_t element = 0; element < variable.size(); ++element) {
        named[elementName(variable, element)] = *next++;
      }
    }
    return results;
  };
  auto next = parameters.begin();
  for (const auto& byDefault : program.defaults) {
    next = std::ranges::copy(evaluate(byDefault.value(), {}), next).out;
  }
  const bytecode::Unit* initial = program.find(bytecode::kInitial);
  const std::vector<Number> state =
      initial != nullptr ? evaluate(*initial, {}) : std::vector<Number>(model.stateSize());
  evaluate(program.unit(bytecode::kObserve), state);
  evaluate(program.unit(bytecode::kTerms), state);
  return named;
}

std::vector<Number> stateAfter(const Model& model, const StepSettings& settings, int steps) {
  Integrator integrator(model, settings);
  integrator.step(steps);
  return integrator.state();
}

double gap(const Number& a, const Number& b) {
  const Number relative = abs(a - b) / std::max(abs(b), Number(1.0));
  return relative.isFinite() ? relative.toDouble() : std::numeric_limits<double>::infinity();
}

double gap(const std::vector<Number>& a, const std::vector<Number>& b) {
  double largest = a.size() == b.size() ? 0 : std::numeric_limits<double>::infinity();
  for (std::size_t i = 0; i < std::min(a.size(), b.size()); ++i) {
    largest = std::max(largest, gap(a[i], b[i]));
  }
  return largest;
}

}  // namespace homs::test
