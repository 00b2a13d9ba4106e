#include "vm/periodic/search/repetition.hpp"

#include <algorithm>
#include <array>
#include <cmath>

namespace homs::vm {

bool driveRepeats(const OrbitProblem& problem, const Cycle& cycle, const Number& time) {
  if (!problem.driven()) {
    return true;
  }
  constexpr std::array kPhases = {0.113, 0.291, 0.467, 0.719, 0.887};
  const Precision precision = time.precision();
  std::vector<VariedElement> varied;
  if (problem.parameter) {
    varied.push_back({true, *problem.parameter});
  }
  Orbit orbit;
  StartResolver(problem.model, precision, problem.start, varied)
      .resolve(std::array{cycle.values[kParameter].to(precision)}, orbit);
  // On the orbit itself, a drive that multiplies the state may not show.
  for (std::size_t i = 0; i < cycle.stateSize; ++i) {
    orbit.state[i] = cycle.node(0)[i] + cycle.scales[kStart + i] * kPhases[i % kPhases.size()] / 8;
  }
  Evaluator evaluator(problem.model, precision);
  std::array<State, kPhases.size()> now;
  std::array<State, kPhases.size()> later;
  for (std::size_t k = 0; k < kPhases.size(); ++k) {
    orbit.startTime = problem.start.time + cycle.values[kPeriod] * kPhases[k];
    now[k] = evaluator.flow(orbit);
    orbit.startTime = orbit.startTime + time;
    later[k] = evaluator.flow(orbit);
  }
  const Number epsilon = Number::epsilon(precision);
  for (std::size_t i = 0; i < cycle.stateSize; ++i) {
    Number swing;
    Number mismatch;
    for (std::size_t k = 0; k < kPhases.size(); ++k) {
      swing = std::max(swing, abs(now[k][i] - now[0][i]));
      mismatch = std::max(mismatch, abs(later[k][i] - now[k][i]));
    }
    if (mismatch > (swing * 1e5 + abs(now[0][i]) * 1e2) * epsilon) {
      return false;
    }
  }
  return true;
}

std::size_t countLaps(Shooter& shooter, const Cycle& cycle, std::size_t most) {
  constexpr double kSame = 1e-6;
  std::vector<double> fractions;
  for (std::size_t laps = most; laps > 1; --laps) {
    fractions.push_back(1 / static_cast<double>(laps));
  }
  const std::vector<State> states = shooter.sample(cycle, fractions);
  for (std::size_t k = 0; k < states.size(); ++k) {
    bool same = true;
    for (std::size_t i = 0; i < cycle.stateSize; ++i) {
      same = same && abs(states[k][i] - cycle.node(0)[i]) <= kSame * cycle.scales[kStart + i];
    }
    const std::size_t laps = most - k;
    if (same && driveRepeats(shooter.problem(), cycle,
                             cycle.values[kPeriod].toDouble() / static_cast<double>(laps))) {
      return laps;
    }
  }
  return 1;
}

}  // namespace homs::vm
