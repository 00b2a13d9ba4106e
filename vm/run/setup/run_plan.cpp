// Checks the settings of a run, and works out its steps, rows and triggers.
#include "vm/run/setup/run_plan.hpp"

#include <algorithm>
#include <bit>
#include <cmath>

#include <fmt/format.h>

#include "homs/error.hpp"
#include "vm/engine/link/executable.hpp"
#include "vm/engine/nominal_cost.hpp"

namespace homs::vm {
namespace {

std::vector<Trigger> resolveTriggers(const Model& model, const RunSettings& settings,
                                     const Number& tau) {
  constexpr std::size_t kMostStops = 31;
  if (settings.stopWhen.size() > kMostStops) {
    throw InputError("there are more than the limit of 31 conditions in `stop_when`");
  }
  const NameList names = NameList::ofQuantities(model.program());
  const std::string kind = "a coordinate, momentum or observable";
  const Precision precision = tau.precision();
  std::vector<Trigger> triggers;
  for (const StopCondition& stop : settings.stopWhen) {
    const Number level = finiteInput(stop.level, precision, "the level of `stop_when`");
    // A threshold fires on reaching its level from strictly before it. Moved by a hair, it also
    // catches a trajectory that starts on the level and then goes beyond.
    const Number hair = level == 0.0 ? Number(1e-290) : abs(level) * Number::epsilon(precision);
    const Threshold threshold{Quantity{names.element(stop.name, kind)},
                              stop.above ? level + hair : level - hair, stop.above, !stop.above};
    triggers.push_back({threshold, level, true});
  }
  if (const std::optional<Section>& section = settings.section) {
    const Number level = finiteInput(section->level, precision, "the level of `section`");
    const bool both = section->direction == Direction::Both;
    const bool rising = (section->direction == Direction::Up) == (tau > 0.0);
    const Threshold threshold{Quantity{names.element(section->name, kind)}, level, both || rising,
                              both || !rising};
    triggers.push_back({threshold, level, false});
  }
  return triggers;
}

std::optional<Members> resolveMembers(const Model& model, Precision precision,
                                      const std::optional<Ensemble>& ensemble) {
  if (!ensemble) {
    return std::nullopt;
  }
  return Members(model, precision, *ensemble);
}

/// About 1% of the time goes into the samples, and a millisecond more into those of a short run.
EnergySampling samplingFor(const RunPlan& plan) {
  constexpr double kShare = 0.012;
  constexpr double kEarlySeconds = 1e-3;
  constexpr int kHighestDensity = 6;
  constexpr std::uint64_t kFewestSamples = 8;
  const EngineSettings& engine = plan.stepping.engine;
  const double kernel = UnitWork::ofStep(plan.model, engine).seconds(engine.precision);
  const StepCost cost = costOfStep(plan.model, engine);
  const double step = secondsOfStep(plan.model, engine) / (cost.onLanes ? cost.stages : 1);
  const bool general = plan.model.program().find(bytecode::kFlow) != nullptr;
  const double sample = 2 * secondsOfEnergy(plan.model, engine.precision) + (general ? kernel : 0);
  EnergySampling sampling = {
      std::bit_ceil(static_cast<std::uint64_t>(std::clamp(sample / step / kShare, 1.0, 1e6)))};
  if (plan.members) {
    sampling.interval =
        std::min(sampling.interval, std::bit_ceil(plan.extent.wholeSteps / kFewestSamples));
  } else {
    sampling.density = std::clamp(std::ilogb(kEarlySeconds / sample / 10), 0, kHighestDensity);
  }
  return sampling;
}

DriverPlan planOfSteps(const Model& model, const RunSettings& settings) {
  const Stepping stepping = resolveSteppingOfRun(model, settings);
  return {.model = model,
          .stepping = stepping,
          .startTime = settings.start.time.to(stepping.engine.precision),
          .extent = resolveExtent(settings, stepping),
          .triggers = resolveTriggers(model, settings, stepping.tau),
          .times = settings.times,
          .writesLastRow = !settings.section && settings.times.empty()};
}

}  // namespace

RunPlan::RunPlan(Request request)
    : DriverPlan(planOfSteps(request.model, request.settings)),
      settings(std::move(request.settings)),
      members(resolveMembers(model, precision(), settings.ensemble)),
      derivatives(requestTangents(model, settings, stepping.engine)),
      layout(model, settings, derivatives, members ? &*members : nullptr) {
  if (settings.section && !settings.times.empty()) {
    throw InputError("give `section` or `times`, not both: each says where the rows are");
  }
  if (times.evenlySpaced()) {
    settings.times = times = Times::evenly(givenTime(0), givenTime(times.size() - 1), times.size());
  }
  constexpr std::size_t kMostCellsAtOnce = 1 << 16;
  mostRowsAtOnce = std::max<std::size_t>(4, kMostCellsAtOnce / layout.width());
  rowsHaveStatus = members.has_value();
  if (writesLastRow) {
    every = members ? settings.every : settings.every.value_or(1);
  }
  // A checkpoint then means the same if a later version has other defaults.
  settings.step.method = stepping.engine.method;
  settings.step.order = stepping.engine.order;
  settings.step.adaptive = stepping.adaptive();
  if (!stepping.adaptive()) {
    defaultStep = !settings.step.tau;
    settings.step.tau = stepping.tau;
  }
  stepping.engine.backups = !settings.times.empty();
  stepping.engine.partialSteps = model.looped() && (extent.shortStep || !triggers.empty() ||
                                                    stepping.engine.backups || stepping.adaptive());
  stepping.engine.energySampling = samplingFor(*this);
  for (const Trigger& trigger : triggers) {
    stepping.engine.thresholds.push_back(trigger.threshold);
  }
}

Settings RunPlan::usedSettings() const {
  Settings used = settings;
  used.step.epsilon = stepping.engine.epsilon;
  used.step.threads = stepping.engine.threads;
  used.start.time = startTime;
  used.until = extent.endTime;
  used.every = every;
  return used;
}

std::vector<std::string> RunPlan::warnings() const {
  const EngineSettings& engine = stepping.engine;
  std::vector<std::string> warnings;
  const MethodInfo& method = methodInfo(engine.method);
  if (method.weightDigits && engine.order > 2 && engine.precision.digits() > *method.weightDigits) {
    warnings.push_back(fmt::format(
        "the weights of `method={1}` have {0} digits, so its error cannot fall below about "
        "1e-{0}; `method={2}` has no such limit",
        *method.weightDigits, method.name, automaticMethod(model.program(), false).name));
  }
  if (!method.iterates() && engine.epsilon) {
    warnings.push_back(
        fmt::format("`epsilon` has no effect on `method={}`, which does not iterate", method.name));
  }
  // The error of a step of 1/1000 falls by three digits with each order.
  if (const int right = 3 * engine.order + 1; defaultStep && extent.wholeSteps > 0 &&
                                              engine.precision != Precision() &&
                                              engine.precision.digits() > right + 3) {
    warnings.push_back(
        fmt::format("with the default `tau`, only about {} of the {} digits are right; `adaptive` "
                    "gets nearly all",
                    right, engine.precision.digits()));
  }
  if (settings.step.tolerance && *settings.step.tolerance < Number::epsilon(precision()) / 4.0) {
    warnings.emplace_back(
        "the `tolerance` is below rounding level, and cannot be met; use more `digits`");
  }
  if (!stepping.adaptive() && startTime + stepping.tau == startTime) {
    warnings.emplace_back("`t0` is so large that a step does not change t in this precision");
  }
  if (model.program().piecewise && engine.tangents.exponents + engine.tangents.derivatives > 0) {
    warnings.emplace_back(kPiecewiseWarning);
  }
  if (settings.section && settings.every.value_or(0) > 1) {
    warnings.emplace_back("`every` has no effect with `section`: each crossing is a row");
  }
  if (!settings.times.empty() && settings.every) {
    warnings.emplace_back("`every` has no effect with `times`: each of those is a row");
  }
  return warnings;
}

}  // namespace homs::vm
