#include "tools/product/analysis/tune/trial.hpp"

#include <algorithm>
#include <cmath>
#include <optional>
#include <utility>
#include <vector>

#include "tools/product/analysis/common/figures.hpp"
#include "tools/product/analysis/common/stopwatch.hpp"
#include "tools/product/analysis/common/track.hpp"
#include "tools/product/plot/rows/envelope.hpp"

namespace homs::analysis {
namespace {

/// Follows a run, and keeps its largest energy error.
class EnergyErrorMeter {
 public:
  EnergyErrorMeter(const Problem& problem, Scheme scheme, const Number& tau)
      : track_(problem, scheme, tau), tau_(tau), startEnergy_(track_.integrator().energy()) {
    if (!problem.conservesEnergy()) {
      const int substeps = scheme.order > 10 ? 4 : scheme.order >= 8 ? 2 : 1;
      const bool longSteps = vm::methodInfo(scheme.method).longSteps;
      reference_.emplace(problem,
                         problem.yardstick(longSteps ? std::max(scheme.order + 4, 12) : 10),
                         tau / (longSteps ? 2 : substeps));
    }
  }

  const Number& largest() const { return largest_; }

  void advance(const Number& elapsed) {
    if (!reference_) {
      track_.advance(elapsed, startEnergy_, largest_);
      return;
    }
    for (; abs(tau_ * (steps_ + 1)) < abs(elapsed); ++steps_) {
      compare(*reference_, tau_ * (steps_ + 1));
    }
    compare(*reference_, elapsed);
  }

 private:
  void compare(Track& reference, const Number& elapsed) {
    track_.advance(elapsed, reference.advance(elapsed).energy(), largest_);
  }

  Track track_;
  Number tau_;
  Number startEnergy_;
  std::optional<Track> reference_;
  double steps_ = 0;
  Number largest_;
};

/// The power of the time by which the error grew over the last three quarters of the trial.
double growthOf(const std::vector<std::pair<double, Number>>& errors) {
  const auto& [steps, error] = errors.back();
  const auto early = std::find_if(errors.rbegin(), errors.rend(),
                                  [&, all = steps](const auto& at) { return at.first <= all / 4; });
  if (early == errors.rend() || early->second == 0.0) {
    return 0;
  }
  return std::min(plot::decades(error / early->second) / std::log10(steps / early->first), 1.0);
}

}  // namespace

Number Trial::expectedError() const {
  return error * std::pow(std::max(tried, 1e-300), -growth);
}

Trial runTrial(const Problem& problem, const Number& duration, Scheme scheme, const Number& step,
               const TrialLimits& limits) {
  constexpr double kFewestSteps = 4;
  Trial trial{.scheme = scheme, .tauText = roundedDown(duration < 0.0 ? -step : step, 2)};
  trial.tau = Number::parse(trial.tauText, problem.precision());
  const double allSteps = std::min((duration / trial.tau).toDouble(), 1e300);
  const double wanted = std::max(std::ceil(allSteps * limits.part), kFewestSteps);
  const Stopwatch watch;
  EnergyErrorMeter meter(problem, scheme, trial.tau);
  std::vector<std::pair<double, Number>> errors;
  double steps = 0;
  try {
    while (steps < std::min(wanted, allSteps) && meter.largest() <= limits.hopeless &&
           (steps < kFewestSteps ||
            watch.seconds() < limits.seconds * (steps < allSteps * limits.leastPart ? 2 : 1))) {
      steps = std::min({std::floor(steps * 1.1) + 1, wanted, allSteps});
      meter.advance(steps == allSteps ? duration : trial.tau * steps);
      errors.emplace_back(steps, meter.largest());
    }
    trial.growth = growthOf(errors);
    trial.seconds = std::ceil(allSteps) * problem.secondsPerStep(scheme, trial.tau, steps);
  } catch (const NumericalError& error) {
    trial.failure = error.what();
  }
  trial.steps = allSteps;
  trial.tried = steps / allSteps;
  trial.error = meter.largest();
  const auto worst =
      std::ranges::find_if(errors, [&](const auto& at) { return at.second * 2 >= trial.error; });
  trial.worstAt =
      trial.failure.empty() && worst != errors.end() ? worst->first / allSteps : trial.tried;
  return trial;
}

}  // namespace homs::analysis
