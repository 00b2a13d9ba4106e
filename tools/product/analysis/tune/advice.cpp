#include "tools/product/analysis/tune/advice.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <iterator>

#include "tools/product/analysis/common/figures.hpp"
#include "tools/product/analysis/tune/report.hpp"

namespace homs::analysis {
namespace {

common::NamedText settingFor(Precision precision) {
  return precision == Precision::doubleDouble()
             ? common::NamedText{"precision", "double-double"}
             : common::NamedText{"digits", std::to_string(precision.digits())};
}

TuneRequest requestFor(const Goal& goal, const std::vector<Scheme>& schemes) {
  const Number& error = goal.energyError;
  Number bound = std::isnormal(error.toDouble()) ? Number(error.toDouble()) : error;
  if (goal.relative) {
    const std::optional<Number> kinetic = goal.problem.meanKineticEnergy(goal.until);
    if (!kinetic) {
      throw InputError(
          "`relative` needs a mean kinetic energy, and none could be measured for this run; leave "
          "it out, and give the absolute error");
    }
    bound = bound * *kinetic;
  }
  return {schemes, bound, goal.until};
}

void warnOfLooseBound(const Goal& goal, std::vector<std::string>& warnings) {
  constexpr double kLoosest = 0.01;
  const std::optional<Number> kinetic = goal.problem.meanKineticEnergy(goal.until);
  if (kinetic && goal.energyError > *kinetic * kLoosest) {
    warnings.push_back(fmt::format(
        "`energy_error` is an absolute bound, and {} times the mean kinetic energy of {}; add "
        "`relative` for a relative one",
        shortText(goal.energyError / *kinetic, 2), shortText(*kinetic, 2)));
  }
}

void describePick(const Trial& pick, Advice& advice) {
  advice.settings = {{"method", pick.scheme.methodName()},
                     {"order", std::to_string(pick.scheme.order)}};
  if (pick.scheme.adaptive) {
    advice.settings.push_back({"adaptive", ""});
  }
  if (!pick.tauText.empty()) {
    advice.settings.push_back({pick.scheme.adaptive ? "tolerance" : "tau", pick.tauText});
  }
  // Writing a row costs more than a step.
  if (pick.steps > 10'000) {
    advice.every = roundedDown(pick.steps / 2000, 1);
  }
}

}  // namespace

Advice advise(Goal goal, const std::vector<Scheme>& schemes, const std::string& title,
              const Widen& widen) {
  TuneRequest request = requestFor(goal, schemes);
  const std::string aim = "an energy error of " + shortText(request.energyError, 6);
  std::string heading = "Costs for " + aim + ": " + title;
  Advice advice{tune(goal.problem, request)};
  Tuning& tuning = advice.tuning;
  if (!goal.relative) {
    warnOfLooseBound(goal, advice.warnings);
  }
  if (tuning.precision && widen) {
    const common::NamedText precision = settingFor(*tuning.precision);
    advice.remarks.push_back("This needs more precision than double: " + tuning.obstacle + ".");
    heading += ", " + precision.name + " " + precision.text;
    goal = widen(precision);
    request = requestFor(goal, schemes);
    tuning = tune(goal.problem, request);
  }
  if (!tuning.trials.empty()) {
    advice.figure = tuningFigure(request, tuning, heading);
  }
  if (tuning.precision) {
    const common::NamedText precision = settingFor(*tuning.precision);
    advice.failure = fmt::format("{} needs more precision: {}; use `{}={}`", aim, tuning.obstacle,
                                 precision.name, precision.text);
  } else if (tuning.ranking.empty()) {
    advice.failure = aim + " cannot be reached: " + tuning.obstacle;
  }
  if (!tuning.ranking.empty()) {
    if (goal.relative) {
      advice.remarks.push_back("With the mean kinetic energy, the bound comes to " +
                               shortText(request.energyError, 2) + ".");
    }
    std::ranges::move(tuningRemarks(goal.problem, request, tuning),
                      std::back_inserter(advice.remarks));
    describePick(tuning.ranking.front(), advice);
  }
  return advice;
}

}  // namespace homs::analysis
