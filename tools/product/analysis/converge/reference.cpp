#include "tools/product/analysis/converge/reference.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "tools/product/analysis/common/figures.hpp"
#include "tools/product/analysis/common/track.hpp"

namespace homs::analysis {

Recipe recipeFor(const Problem& problem, Method method, const std::vector<Scheme>& schemes) {
  int highest = 0;
  for (const Scheme& scheme : schemes) {
    highest = std::max(highest, scheme.method == method ? scheme.order : 0);
  }
  const Scheme finestSplit = problem.yardstick(10);
  if (const vm::MethodInfo& info = vm::methodInfo(method); info.longSteps) {
    return {{method, std::min(std::max(highest + 4, 12), info.orders.back())}, 2};
  }
  if (method == finestSplit.method) {
    return {finestSplit, highest >= 8 ? 2 : 1};
  }
  if (highest <= 8 &&
      problem.precision().digits() <= vm::methodInfo(finestSplit.method).weightDigits) {
    return {finestSplit, 1};
  }
  // Beyond the splitting's order or digits, only shorter steps of the same method do better.
  const int order = vm::methodInfo(method).ordersIn(problem.model.program()).back();
  return {{method, order}, order >= 10 ? 2 : order >= 6 ? 4 : 32};
}

Reference runReference(const Problem& problem, const Schedule& schedule, Recipe recipe,
                       const std::function<void()>& sampled) {
  Problem own = problem;
  own.settings.epsilon.reset();
  Problem wide = own;
  wide.settings.precision = widerThan(problem.precision());
  const Number tau = schedule.fineStep / recipe.substeps;
  const std::string run = fmt::format("{} with tau = {} at {} digits", recipe.scheme.name(),
                                      shortText(tau, 6), wide.precision().digits());

  Track rounded(own, recipe.scheme, tau);
  Track precise(wide, recipe.scheme, tau);
  const std::vector<Number> start = rounded.integrator().state();
  precise.integrator().setState(start);

  Number epsilon = Number::epsilon(problem.precision());
  if (const std::optional<int> digits = vm::methodInfo(recipe.scheme.method).weightDigits) {
    epsilon = std::max(epsilon, pow(Number(10, wide.precision()), -*digits));
  }
  Reference reference{
      .stateRounding = distance(start, std::vector<Number>(start.size())) * epsilon / 4,
      .energyRounding = schedule.scales.energy * epsilon / 4,
      .note = "Errors are measured against " + run + "."};
  try {
    for (const Number& elapsed : schedule.elapsed) {
      const Integrator& point = precise.advance(elapsed);
      const Integrator& twin = rounded.advance(elapsed);
      const auto& state = reference.states.emplace_back(point.state());
      const Number& energy = reference.energies.emplace_back(point.energy());
      reference.reach = std::max(reference.reach, distance(state, start));
      reference.stateRounding = std::max(reference.stateRounding, distance(state, twin.state()));
      reference.energyRounding = std::max(reference.energyRounding, abs(energy - twin.energy()));
      sampled();
    }
  } catch (const NumericalError& error) {
    reference.states.clear();
    reference.note =
        fmt::format("There is no global error, because {} failed: {}.", run, error.what());
  }
  return reference;
}

}  // namespace homs::analysis
