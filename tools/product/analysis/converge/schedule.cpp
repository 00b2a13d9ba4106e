#include "tools/product/analysis/converge/schedule.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <limits>

#include "homs/limits.hpp"
#include "tools/product/analysis/common/figures.hpp"

namespace homs::analysis {
namespace {

/// About how many of the smallest steps make a scan of a few seconds.
double affordableSteps(const Problem& problem) {
  constexpr double kSeconds = 4;
  constexpr double kForcesPerStep = 1200;  // Over all runs, the reference included.
  return std::min(kSeconds / (kForcesPerStep * problem.nominalForceSeconds()), 200'000.0);
}

/// Halvings of the largest step of the form 1, 2, 4 or 8 times a power of ten that resolves the
/// motion.
std::vector<Number> defaultTaus(const Problem& problem, double step) {
  const double exponent = std::floor(std::log10(std::abs(step)));
  const double mantissa = std::max(std::abs(step) / std::pow(10, exponent), 1.0);
  const std::string text = fmt::format(
      "{}e{}", std::copysign(std::exp2(std::floor(std::log2(mantissa))), step), exponent + 0.0);
  std::vector<Number> taus = {Number::parse(text, problem.precision())};
  while (taus.size() < (affordableSteps(problem) < 32 ? 3 : 4)) {
    taus.push_back(taus.back() / 2);
  }
  return taus;
}

/// -1 for a scan that runs backwards, else 1.
double directionOf(const ScanRequest& request, const std::optional<Number>& duration) {
  if (request.until && request.steps) {
    throw InputError("give `steps` or `until`, not both");
  }
  if (request.steps == 0U || (duration && *duration == 0.0)) {
    throw InputError("there is nothing to measure in a run of no steps; check `steps` or `until`");
  }
  const bool backwards =
      duration ? *duration < 0.0 : !request.taus.empty() && request.taus[0] < 0.0;
  for (const Number& tau : request.taus) {
    if (!tau.isFinite() || tau == 0.0) {
      throw InputError("each `tau` must be a finite number other than zero");
    }
    if ((tau < 0.0) != backwards) {
      throw InputError(
          "each `tau` must have the same sign, and lead towards `until`; a negative one runs "
          "backwards");
    }
  }
  return backwards ? -1 : 1;
}

/// A round number of the largest steps.
Number defaultDuration(const Problem& problem, const Schedule& schedule) {
  const Number largest = abs(schedule.taus.front());
  const Number affordable = abs(schedule.fineStep) * std::max(affordableSteps(problem), 16.0);
  const Number wanted = std::max(Number(schedule.scales.span), largest * 8);
  Number duration = std::min(wanted, affordable);
  const auto fits = [&](const Number& tau) { return abs(tau) <= duration; };
  if (const auto tau = std::ranges::find_if(schedule.taus, fits); tau != schedule.taus.end()) {
    const Number steps = floor(duration / abs(*tau));
    return Number::parse(roundedDown(steps, steps < 20.0 ? 2 : 1), schedule.fineStep.precision()) *
           *tau;
  }
  return schedule.fineStep < 0.0 ? -duration : duration;
}

/// Evenly spaced on the grid of the largest step that fits, and as many as memory allows.
std::vector<Number> sampleTimes(const Problem& problem, const Schedule& schedule,
                                const Number& duration) {
  const double bytes = static_cast<double>(problem.model.stateSize()) *
                       (static_cast<double>(sizeof(Number)) + problem.precision().digits());
  const double samples = std::clamp(1e8 / bytes, 1.0, 256.0);
  std::vector<Number> times;
  const auto fits = [&](const Number& tau) { return abs(tau) <= abs(duration); };
  if (const auto tau = std::ranges::find_if(schedule.taus, fits); tau != schedule.taus.end()) {
    const double steps = (duration / *tau).toDouble();
    const double stride = std::ceil(steps / samples);
    for (int k = 1; k * stride < steps - 0.5; ++k) {
      times.push_back(tau->to(duration.precision()) * (k * stride));
    }
  }
  times.push_back(duration);
  return times;
}

}  // namespace

Precision widerThan(Precision precision) {
  return precision == Precision() ? Precision::doubleDouble()
                                  : Precision::decimalDigits(std::min(precision.digits() + 12,
                                                                      limits::kPrecisionDigits));
}

Schedule makeSchedule(const Problem& problem, const ScanRequest& request) {
  const Precision wide = widerThan(problem.precision());
  std::optional<Number> duration;
  if (request.until) {
    duration = request.until->to(wide) - problem.start.time;
  }
  const double direction = directionOf(request, duration);
  Schedule schedule;
  const double horizon = duration ? std::max(std::abs(duration->toDouble()), 1e-300)
                                  : std::numeric_limits<double>::infinity();
  schedule.scales = findScales(problem, direction * horizon);
  schedule.taus = request.taus;
  if (schedule.taus.empty()) {
    schedule.taus =
        defaultTaus(problem, direction * std::min(1.2 * schedule.scales.step, horizon / 8));
  }
  std::ranges::sort(schedule.taus,
                    [](const Number& a, const Number& b) { return abs(a) > abs(b); });
  schedule.taus.erase(std::unique(schedule.taus.begin(), schedule.taus.end()), schedule.taus.end());
  if (schedule.taus.size() == 1) {
    schedule.taus.push_back(schedule.taus[0] / 2);  // An order needs two steps to show.
  }
  schedule.fineStep = schedule.taus.back().to(wide);
  while (abs(schedule.fineStep) > schedule.scales.step / 2) {
    schedule.fineStep = schedule.fineStep / 2;
  }
  if (request.steps) {
    duration = schedule.taus.front().to(wide) * static_cast<double>(*request.steps);
  }
  const Number length = duration ? *duration : defaultDuration(problem, schedule).to(wide);
  if (!(length / schedule.fineStep < 1e15)) {
    throw InputError(
        "the scan has more than the limit of 10^15 steps; check `tau`, `steps` and `until`");
  }
  schedule.lengthy = length / schedule.fineStep > affordableSteps(problem);
  schedule.elapsed = sampleTimes(problem, schedule, length);
  return schedule;
}

}  // namespace homs::analysis
