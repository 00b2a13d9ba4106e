#include "vm/run/setup/start_derivatives.hpp"

#include <algorithm>
#include <utility>

namespace homs::vm {

StartDerivatives::StartDerivatives(Model model, Precision precision, Derivatives derivatives,
                                   std::vector<bool> parameterGiven, std::vector<bool> stateGiven)
    : model_(std::move(model)),

      derivatives_(std::move(derivatives)),
      parameterGiven_(std::move(parameterGiven)),
      stateGiven_(std::move(stateGiven)),
      evaluator_(model_, precision, derivatives_.movedParameters()) {}

void StartDerivatives::followParameter(const Orbit& orbit, std::vector<Number>& parameters,
                                       std::vector<Number>& state) {
  const bytecode::Program& program = model_.program();
  const auto follow = [&](const bytecode::Unit& unit, std::size_t first,
                          const std::vector<bool>& given, std::vector<Number>& tangent) {
    const auto begin = given.begin() + static_cast<std::ptrdiff_t>(first);
    const auto end = begin + static_cast<std::ptrdiff_t>(elementCount(unit.results()));
    if (std::find(begin, end, false) == end) {
      return;
    }
    evaluator_.evaluate(unit, orbit);
    const std::vector<Number> results = evaluator_.differentiate(parameters, {});
    for (std::size_t i = 0; i < results.size(); ++i) {
      if (!given[first + i]) {
        tangent[first + i] = tangent[first + i] + results[i];
      }
    }
  };
  std::size_t first = 0;
  for (std::size_t k = 0; k < program.parameters.size(); ++k) {
    if (const std::optional<bytecode::Unit>& evaluation = program.defaults[k]) {
      follow(*evaluation, first, parameterGiven_, parameters);
    }
    first += program.parameters[k].size();
  }
  if (const bytecode::Unit* initial = program.find(bytecode::kInitial)) {
    follow(*initial, 0, stateGiven_, state);
  }
}

void StartDerivatives::addTo(Orbit& orbit) {
  const bytecode::Unit* const toMomenta = model_.program().find(bytecode::kToMomenta);
  std::vector<Number>& ofState = orbit.memory[kDerivativesMemory];
  std::vector<Number>& ofParameters = orbit.memory[kParameterTangentsMemory];
  ofState.clear();
  ofParameters.clear();
  std::vector<Number> state;
  std::vector<Number> parameters;
  for (const VariedElement& element : derivatives_.by()) {
    state.assign(orbit.state.size(), 0);
    parameters.assign(derivatives_.movedParameters().empty() ? 0 : orbit.parameters.size(), 0);
    (element.parameter ? parameters : state)[element.position] = 1;
    if (element.parameter) {
      followParameter(orbit, parameters, state);
    }
    if (toMomenta != nullptr) {
      evaluator_.evaluate(*toMomenta, orbit);
      std::ranges::copy(evaluator_.differentiate(parameters, state),
                        StateLayout(model_.program()).momenta().of(state).begin());
    }
    ofState.insert(ofState.end(), state.begin(), state.end());
    ofParameters.insert(ofParameters.end(), parameters.begin(), parameters.end());
  }
}

}  // namespace homs::vm
