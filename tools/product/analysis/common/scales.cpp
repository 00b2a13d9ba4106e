#include "tools/product/analysis/common/scales.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <optional>
#include <random>
#include <span>
#include <utility>
#include <vector>

namespace homs::analysis {
namespace {

// A step of the probe is compared with two half steps. The gap grows with the fifth power of the
// step, and this one is reached at about a quarter of a radian.
constexpr int kProbeOrder = 4;
constexpr double kProbeGap = 3e-8;
/// A larger factor on the step comes from a gap that is only rounding, and tells nothing.
constexpr double kTellingFactor = 20;
// A third run starts with its coordinates nudged by this part of their size. How the nudge changes
// reveals fast modes that are at rest but still limit the step, and how much of a gap is rounding.
constexpr double kNudge = 0x1p-40;
constexpr double kRoundingOfNudge = 0x1p-10;
constexpr double kNudgeChange = 0.1;
constexpr double kUnknown = std::numeric_limits<double>::infinity();

/// Coordinates and momenta have units of their own, so each half of the state has its own size.
using Sizes = std::array<double, 2>;

struct Probe {
  double step = 0;
  Sizes gap{};
  Sizes size{};
  /// The relative change of the nudge, which grows with the square of the step.
  double change = 0;

  /// The factor by which the step should change, if the state is at least as large as `reach`.
  double factor(const Sizes& reach) const {
    double worst = 0;
    for (const std::size_t half : {0, 1}) {
      worst = std::max(worst, gap[half] > 0 ? gap[half] / std::max(size[half], reach[half]) : 0);
    }
    return std::min(std::pow(kProbeGap / worst, 0.2), std::sqrt(kNudgeChange / change));
  }
};

/// Walks along the trajectory with steps that adapt to it.
class Explorer {
 public:
  Explorer(Problem problem, double direction)
      : problem_(std::move(problem)), direction_(direction), time_(problem_.start.time) {
    problem_.settings.epsilon.reset();
    Integrator start = problem_.integrator(problem_.yardstick(kProbeOrder), 1);
    state_ = start.state();
    if (!start.energy().isFinite()) {
      throw NumericalError(
          "the energy is not finite at the start; choose another with `state`, away from the "
          "potential's singularities");
    }
    noteEnergy(start);
  }

  const Number& energy() const { return energy_; }

  /// Tries a step, and gives the factor by which it should change.
  double probe(double step) {
    last_ = {step};
    try {
      const std::vector<Number> nudged = nudgedState();
      const std::vector<double> coarse = endOf(step, 1, state_);
      const std::vector<double> strayed = endOf(step, 1, nudged);
      const std::vector<double> fine = endOf(step, 2, state_);
      Sizes response{};
      for (std::size_t i = 0; i < fine.size(); ++i) {
        const std::size_t half = 2 * i / fine.size();
        const double start = state_[i].toDouble();
        last_.gap[half] = std::max(last_.gap[half], std::abs(coarse[i] - fine[i]));
        last_.size[half] = std::max({last_.size[half], std::abs(fine[i]), std::abs(start)});
        const double nudge = nudged[i].toDouble() - start;
        response[half] = std::max(response[half], std::abs(strayed[i] - coarse[i] - nudge));
      }
      last_.gap[1] = std::max(last_.gap[1] - kRoundingOfNudge * response[1], 0.0);
      if (response[0] > 0) {
        last_.change = std::max(response[0] / (kNudge * last_.size[0]) - kRoundingOfNudge, 0.0);
      }
      return last_.factor(reach_);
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
      path_.push_back(last_);
      reach_ = {std::max(reach_[0], last_.size[0]), std::max(reach_[1], last_.size[1])};
    }
  }

  /// The step that the fastest stretch of the path needs. A stretch is three probes in a row: one
  /// alone may have met a kink of the potential, which no step resolves.
  double resolvingStep() const {
    double shortest = kUnknown;
    std::array<double, 3> recent = {kUnknown, kUnknown, kUnknown};
    for (std::size_t i = 0; i < path_.size(); ++i) {
      const double factor = path_[i].factor(reach_);
      recent[i % 3] = factor < kTellingFactor ? path_[i].step * factor : kUnknown;
      shortest = std::min(shortest, std::ranges::max(recent));
    }
    return shortest;
  }

 private:
  std::vector<double> endOf(double time, int steps, const std::vector<Number>& start) {
    Integrator& run = end_.emplace(problem_.integratorAt(problem_.yardstick(kProbeOrder),
                                                         direction_ * time / steps, time_, start));
    run.step(steps);
    std::vector<double> end(start.size());
    std::ranges::transform(run.state(), end.begin(), &Number::toDouble);
    return end;
  }

  std::vector<Number> nudgedState() const {
    std::vector<Number> state = state_;
    const std::span coordinates = vm::StateLayout(problem_.model.program()).coordinates().of(state);
    double size = 0;
    for (const Number& q : coordinates) {
      size = std::max(size, std::abs(q.toDouble()));
    }
    std::mt19937 signs;
    for (Number& q : coordinates) {
      q = q.toDouble() + (signs() % 2 == 0 ? kNudge : -kNudge) * size;
    }
    return state;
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
  Probe last_;
  std::vector<Probe> path_;
  /// The largest sizes so far. A motion that starts from nothing is judged by what it grows to.
  Sizes reach_{};
  Number energy_;
};

/// The step that suits the start, if any does. The search comes from below, because steps that are
/// far too long can jump over all that happens and agree by chance.
std::optional<double> firstStep(Explorer& explorer) {
  constexpr double kJump = 1024;
  double step = explorer.probe(1e-24) < 1 ? 1e-60 : 1e-24;
  for (bool first = true; step < 1e30; first = false, step *= kJump) {
    double factor = explorer.probe(step);
    if (first && factor < 1) {
      break;
    }
    if (factor < kTellingFactor) {
      for (int retreat = 0; retreat < 3 && factor < 0.5; ++retreat) {
        step *= std::max(factor, 0.1);
        factor = explorer.probe(step);
      }
      return factor < kTellingFactor ? step * std::max(factor, 0.1) : step;
    }
  }
  return std::nullopt;
}

}  // namespace

Scales findScales(const Problem& problem, double horizon) {
  constexpr double kMostProbes = 300;
  constexpr double kNominalSeconds = 0.5;
  constexpr double kMostStepsInSpan = 5000;
  Explorer explorer(problem, horizon < 0 ? -1 : 1);
  const double reach = std::abs(horizon);
  const std::optional<double> first = firstStep(explorer);
  if (!first) {
    // The motion is free, or at rest, or has no scale yet.
    return {std::min(0.2, reach), std::min(40.0, reach), explorer.energy()};
  }
  const double probeSeconds =
      30 * problem.nominalForceSeconds() + 4e-7 * static_cast<double>(problem.model.dimension());
  const double probes = std::clamp(kNominalSeconds / probeSeconds, 4.0, kMostProbes);
  double step = *first;
  double resolving = kUnknown;
  double span = 0;
  for (int probe = 0; probe < probes && span < reach; ++probe) {
    const double factor = explorer.probe(step);
    if (factor > 0.5) {
      explorer.accept();
      const double needed = explorer.resolvingStep();
      if (span + step > kMostStepsInSpan * (needed < kUnknown ? needed : *first)) {
        break;  // The orbit escapes, or falls into a singularity.
      }
      span += step;
      resolving = needed;
    }
    step *= std::clamp(factor, 0.1, 4.0);
  }
  if (resolving == kUnknown) {
    resolving = probes > 50 && span > 0 ? span / 100 : std::min(*first, step);
  }
  resolving = std::min(resolving, reach);
  return {resolving, std::clamp(span, resolving, reach), explorer.energy()};
}

}  // namespace homs::analysis
