#include "tools/product/analysis/tune/adaptive.hpp"

#include <algorithm>
#include <cmath>

#include "tools/product/analysis/common/figures.hpp"
#include "tools/product/analysis/common/stopwatch.hpp"

namespace homs::analysis {
namespace {

Integrator adaptiveIntegrator(const Problem& problem, int order,
                              const std::optional<Number>& tolerance, const Number& until) {
  StepSettings step = problem.settings;
  step.order = order;
  step.adaptive = true;
  step.tolerance = tolerance;
  // This gives only the direction.
  step.tau = until > problem.start.time ? 1e300 : -1e300;
  return Integrator(problem.model, step, problem.start);
}

/// An empty text stands for rounding level.
Trial runAdaptiveTrial(const Problem& problem, const Number& until, int order,
                       const std::string& text, const Number& hopeless, double seconds) {
  Trial trial{.scheme = {vm::automaticMethod(problem.model.program(), true).method, order, true},
              .tauText = text,
              .growth = 1};
  const auto tolerance =
      text.empty() ? std::nullopt : std::optional(Number::parse(text, problem.precision()));
  const Number duration = until - problem.start.time;
  const Stopwatch watch;
  try {
    Integrator orbit = adaptiveIntegrator(problem, order, tolerance, until);
    Integrator reference =
        adaptiveIntegrator(problem, std::min(order + 4, limits::kMaxGaussOrder), {}, until);
    double stepping = 0;
    std::uint64_t steps = 0;
    while (trial.tried < 1 && trial.error <= hopeless && watch.seconds() < seconds) {
      const Stopwatch step;
      orbit.step();
      stepping += step.seconds();
      ++steps;
      problem.poll();
      if (!problem.conservesEnergy()) {
        reference.stepTo(orbit.time());
      }
      trial.error = std::max(trial.error, abs(orbit.energy() - reference.energy()));
      trial.tried = std::min(((orbit.time() - problem.start.time) / duration).toDouble(), 1.0);
    }
    trial.steps = static_cast<double>(steps) / trial.tried;
    trial.seconds = stepping / trial.tried;
  } catch (const NumericalError& error) {
    trial.failure = error.what();
  }
  return trial;
}

}  // namespace

std::optional<Trial> searchTolerance(const Problem& problem, const Number& until, int order,
                                     const Number& goal, const Number& energy, double seconds,
                                     std::vector<Trial>& trials) {
  constexpr int kMostTrials = 4;
  const Number rounding = Number::epsilon(problem.precision());
  Number tolerance = std::min<Number>(goal / energy, 1e-4);
  for (int attempt = 1; attempt <= kMostTrials; ++attempt) {
    const bool tightest = attempt == kMostTrials || !(tolerance > rounding);
    const Trial& trial = trials.emplace_back(runAdaptiveTrial(
        problem, until, order, tightest ? "" : roundedDown(tolerance, 1), goal, seconds));
    const Number target = goal * (trial.tried < 1 ? 0.5 : 0.9);
    if (trial.failure.empty() && trial.tried > 0 && trial.expectedError() <= target) {
      return trial;
    }
    if (tightest || !trial.failure.empty() || trial.tried == 0) {
      break;
    }
    tolerance = tolerance * target / trial.expectedError() / 8.0;
  }
  return std::nullopt;
}

}  // namespace homs::analysis
