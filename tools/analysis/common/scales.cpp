#include "tools/analysis/common/scales.hpp"

#include <algorithm>
#include <cmath>
#include <optional>
#include <utility>

namespace homs::analysis {
namespace {

// A step of the probe is compared with two half steps. The gap grows with the fifth power of the
// step, and this one is reached at about a quarter of a radian.
constexpr Scheme kProbe{Method::Split, 4};
constexpr double kProbeGap = 3e-8;

/// Walks along the trajectory with steps that adapt to it.
class Explorer {
 public:
  Explorer(Problem problem, double direction)
      : problem_(std::move(problem)), direction_(direction), time_(problem_.start.time) {
    problem_.settings.epsilon.reset();
    Integrator start = problem_.integrator(kProbe, 1);
    state_ = start.state();
    if (!start.energy().isFinite()) {
      throw NumericalError(
          "the energy is not finite at the start; choose another with --state, away from the "
          "potential's singularities");
    }
    noteEnergy(start);
  }

  const Number& energy() const { return energy_; }

  /// Tries a step, and gives the factor by which it should change.
  double probe(double step) {
    try {
      Integrator whole = problem_.integratorAt(kProbe, direction_ * step, time_, state_);
      whole.step();
      Integrator& halves =
          end_.emplace(problem_.integratorAt(kProbe, direction_ * step / 2, time_, state_));
      halves.step(2);
      return std::pow(kProbeGap / relativeGap(whole.state(), halves.state()), 0.2);
    } catch (const NumericalError&) {
      return 0;
    }
  }

  /// Moves to the end of the last probe.
  void accept() {
    if (end_) {
      time_ = end_->time();
      state_ = end_->state();
      noteEnergy(*end_);
    }
  }

 private:
  /// Coordinates and momenta have units of their own, so each half is measured by itself.
  double relativeGap(const std::vector<Number>& a, const std::vector<Number>& b) const {
    const std::size_t half = a.size() / 2;
    double worst = 0;
    for (const std::size_t first : {std::size_t{0}, half}) {
      double gap = 0;
      double size = 0;
      for (std::size_t i = first; i < first + half; ++i) {
        gap = std::max(gap, std::abs(a[i].toDouble() - b[i].toDouble()));
        size = std::max({size, std::abs(b[i].toDouble()), std::abs(state_[i].toDouble())});
      }
      worst = std::max(worst, size > 0 ? gap / size : 0);
    }
    return worst;
  }

  /// Spoils the integrator's momenta, to tell the potential from the kinetic energy.
  void noteEnergy(Integrator& point) {
    const Number total = point.energy();
    std::vector<Number> atRest = state_;
    std::fill(atRest.begin() + std::ssize(atRest) / 2, atRest.end(), Number());
    point.setState(atRest);
    const Number potential = point.energy();
    if (const Number size = abs(potential) + abs(total - potential); size.isFinite()) {
      energy_ = std::max(energy_, size);
    }
  }

  Problem problem_;
  double direction_;
  Number time_;
  std::vector<Number> state_;
  std::optional<Integrator> end_;
  Number energy_;
};

/// The step that suits the start, if any does. The search comes from below, because steps that are
/// far too long can jump over all that happens and agree by chance.
std::optional<double> firstStep(Explorer& explorer) {
  constexpr double kJump = 1024;
  constexpr double kRounding = 20;  // A larger factor comes from a gap that is only rounding.
  double step = explorer.probe(1e-24) < 1 ? 1e-60 : 1e-24;
  for (bool first = true; step < 1e30; first = false, step *= kJump) {
    const double factor = explorer.probe(step);
    if (factor < kRounding) {
      return first && factor < 1 ? std::nullopt : std::optional(step * std::max(factor, 0.02));
    }
  }
  return std::nullopt;
}

}  // namespace

Scales findScales(const Problem& problem, double horizon) {
  constexpr double kMostProbes = 300;
  constexpr double kNominalSeconds = 0.5;
  constexpr double kMostStepsInSpan = 20'000;
  Explorer explorer(problem, horizon < 0 ? -1 : 1);
  const double reach = std::abs(horizon);
  const std::optional<double> first = firstStep(explorer);
  if (!first) {
    // The motion is free, or at rest, or has no scale yet.
    return {std::min(0.2, reach), std::min(40.0, reach), explorer.energy()};
  }
  const double probeSeconds =
      25 * problem.nominalForceSeconds() + 4e-7 * static_cast<double>(problem.model.dimension());
  const double probes = std::clamp(kNominalSeconds / probeSeconds, 4.0, kMostProbes);
  double step = *first;
  double shortest = std::numeric_limits<double>::infinity();
  double span = 0;
  for (int probe = 0; probe < probes && span < reach; ++probe) {
    const double factor = explorer.probe(step);
    if (factor > 0.5) {
      const double resolving = std::min(shortest, step * factor);
      if (span + step > kMostStepsInSpan * resolving) {
        break;  // The orbit escapes, or falls into a singularity.
      }
      explorer.accept();
      span += step;
      shortest = resolving;
    }
    step *= std::clamp(factor, 0.1, 4.0);
  }
  shortest = std::min(span > 0 && std::isfinite(shortest) ? shortest : step, reach);
  return {shortest, std::clamp(span, shortest, reach), explorer.energy()};
}

}  // namespace homs::analysis
