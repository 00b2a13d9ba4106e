#include "vm/periodic/shooting/propagator.hpp"

#include <algorithm>

#include <utility>
#include "homs/error.hpp"
#include "vm/engine/control/error_controller.hpp"
#include "vm/run/setup/stepping.hpp"

namespace homs::vm {
namespace {

std::vector<VariedElement> elementsOfStart(const OrbitProblem& problem) {
  std::vector<VariedElement> elements;
  while (elements.size() < problem.model.stateSize()) {
    elements.push_back({false, elements.size()});
  }
  if (problem.parameter) {
    elements.push_back({true, *problem.parameter});
  }
  return elements;
}

RunSettings shootingSettings(const OrbitProblem& problem, Precision precision,
                             bool withDerivatives) {
  RunSettings settings = {
      .step = {.precision = precision, .threads = problem.threads, .adaptive = true}};
  if (withDerivatives) {
    const bytecode::Program& program = problem.model.program();
    for (const bytecode::Variable& variable : stateVariables(program)) {
      settings.derivatives.push_back(variable.name);
    }
    if (problem.parameter) {
      settings.derivatives.push_back(NameList(program.parameters).nameAt(*problem.parameter));
    }
  }
  return settings;
}

}  // namespace

Propagator::Propagator(const OrbitProblem& problem, Precision precision, bool withDerivatives)
    : Propagator(problem, shootingSettings(problem, precision, withDerivatives),
                 resolveStepping(problem.model, shootingSettings(problem, precision, false).step)) {
}

Propagator::Propagator(const OrbitProblem& problem, const RunSettings& settings, Stepping stepping)
    : problem_(problem),
      precision_(settings.step.precision),
      layout_(problem.model.program()),
      derivatives_(requestTangents(problem.model, settings, stepping.engine)),
      orbit_(problem.model, std::move(stepping)),
      resolver_(problem.model, precision_, problem.start, elementsOfStart(problem)),
      evaluator_(problem.model, precision_, derivatives_.movedParameters()) {
  resolver_.differentiateBy(derivatives_);
}

bool Propagator::begin(std::span<const Number> state, const Number& parameter, const Number& time,
                       double direction, double firstStep) try {
  std::vector<Number> values(state.size() + 1, parameter.to(precision_));
  std::ranges::transform(state, values.begin(), [&](const Number& x) { return x.to(precision_); });
  resolver_.resolve(values, start_);
  start_.startTime = time.to(precision_);
  resolver_.addDerivatives(start_);
  resolver_.finish(start_);
  if (firstStep > 0) {
    start_.memory[kControllerMemory] =
        ControllerState{.step = direction * firstStep, .seed = firstStep}.toNumbers();
  }
  orbit_.load(start_, direction);
  return true;
} catch (const InputError&) {
  return false;
}

bool Propagator::goTo(const Number& time) {
  bool first = false;
  const auto noteFirstStep = [&] {
    firstStep_ =
        std::exchange(first, orbit_.steps() == 0) ? std::abs(orbit_.report().next) : firstStep_;
  };
  const auto oneAttempt = [&](std::uint64_t /*made*/) {
    noteFirstStep();
    problem_.poll();
    const std::uint64_t granted = std::min<std::uint64_t>(allowance, 1);
    allowance -= granted;
    return granted;
  };
  if (!orbit_.approach({kMostSteps, std::nullopt, time.to(precision_)}, oneAttempt)) {
    return false;
  }
  noteFirstStep();
  return orbit_.showEnd();
}

DenseMatrix<Number> Propagator::derivatives() {
  return {layout_.state().size, derivatives_.by().size(),
          read({.first = layout_.size(), .size = derivatives_.columns()})};
}

State Propagator::rates() {
  const Orbit here = {.parameters = start_.parameters, .state = orbit_.quantities().state(0)};
  State rates = evaluator_.flow(here);
  if (const bytecode::Unit* unit = problem_.model.program().find(bytecode::kToVelocities)) {
    evaluator_.evaluate(*unit, here);
    std::ranges::copy(evaluator_.differentiate({}, rates), layout_.momenta().of(rates).begin());
  }
  return rates;
}

std::vector<Number> Propagator::energyGradient() {
  evaluator_.evaluate(problem_.model.program().unit(bytecode::kObserve), start_);
  const std::size_t count = derivatives_.by().size();
  const auto partOf = [&](const char* name, std::size_t k) {
    const std::span<const Number> all = start_.memory.at(name);
    return all.subspan(k * all.size() / count, all.size() / count);
  };
  std::vector<Number> gradient;
  while (gradient.size() < count) {
    const std::size_t k = gradient.size();
    gradient.push_back(
        evaluator_.differentiate(partOf(kParameterTangentsMemory, k), partOf(kDerivativesMemory, k))
            .front());
  }
  return gradient;
}

}  // namespace homs::vm
