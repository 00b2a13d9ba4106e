#include "tools/product/analysis/tune/tuner.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <limits>

#include "homs/limits.hpp"
#include "tools/product/analysis/common/figures.hpp"
#include "tools/product/analysis/common/scales.hpp"
#include "tools/product/analysis/common/stopwatch.hpp"
#include "tools/product/analysis/tune/adaptive.hpp"
#include "tools/product/plot/rows/envelope.hpp"

namespace homs::analysis {
namespace {

// Parts of the time allowed.
constexpr double kShortTrialShare = 0.004;
constexpr double kSearchShare = 0.4;
constexpr double kLongTrialShare = 0.25;

constexpr double kLongestRunSeconds = 10 * 365.25 * 86'400;

/// The factor on a step that takes its error to the target. A failed trial tells nothing, and an
/// error far too large tells little.
double factorFor(const Trial& trial, const Number& error, const Number& target, double slope) {
  if (!trial.failure.empty()) {
    return 0.4;
  }
  return std::clamp(std::pow(10, plot::decades(target / error) / slope), 1e-100, 3.0);
}

class Tuner {
 public:
  Tuner(const Problem& problem, const TuneRequest& request)
      : problem_(problem),
        request_(request),
        goal_(request.energyError),
        duration_(request.until - problem.start.time),
        scales_(findScales(problem, duration_.toDouble())),
        rounding_(scales_.energy * Number::epsilon(problem.precision())) {}

  Tuning run() {
    if (goal_ < rounding_ * 2) {
      blameRounding(
          fmt::format("rounding alone moves the energy by about {}", shortText(rounding_, 1)));
      return std::move(result_);
    }
    std::vector<Trial> candidates = searchAll();
    if (candidates.empty()) {
      explain(*std::ranges::min_element(result_.trials, {}, [](const Trial& trial) {
        return trial.failure.empty() ? plot::decades(trial.error) : 1e9;
      }));
    } else {
      confirmCheapest(std::move(candidates));
    }
    tryAdaptiveSteps();
    return std::move(result_);
  }

 private:
  /// They get the highest order among the schemes that can adapt, and no more time than it
  /// takes to show that they lose.
  void tryAdaptiveSteps() {
    constexpr int kLowestOrder = 8;
    int order = 0;
    for (const Scheme& scheme : request_.schemes) {
      order = vm::methodInfo(scheme.method).adapts() ? std::max(order, scheme.order) : order;
    }
    if (order < kLowestOrder) {
      return;
    }
    std::vector<Trial>& ranking = result_.ranking;
    const double rival = ranking.empty() ? kLongestRunSeconds : ranking.front().seconds;
    const std::optional<Trial> trial = searchTolerance(
        problem_, request_.until, order, goal_, scales_.energy,
        std::clamp(4 * rival, 0.02, request_.seconds * kLongTrialShare / 2), result_.trials);
    if (!trial || trial->seconds >= kLongestRunSeconds) {
      return;
    }
    const auto slower = [&](const Trial& other) { return other.seconds > trial->seconds; };
    ranking.insert(std::ranges::find_if(ranking, slower), *trial);
    result_.obstacle.clear();
    result_.precision.reset();
  }

  std::vector<Trial> searchAll() {
    // The likeliest winners go first, in case time runs out.
    std::vector<Scheme> schemes = request_.schemes;
    std::ranges::stable_sort(schemes, {}, [](const Scheme& scheme) {
      return std::pair(vm::methodInfo(scheme.method).iterates() || scheme.order == 2,
                       std::abs(scheme.order - 8));
    });
    const double stepSeconds = 30 * problem_.nominalForceSeconds();
    const double steps = request_.seconds * kShortTrialShare / stepSeconds;
    const double window = std::clamp(scales_.span, scales_.step * steps / 4, scales_.step * steps);
    part_ = std::min(std::max(window, 16 * scales_.step) / std::abs(duration_.toDouble()), 1.0);

    std::vector<Trial> candidates;
    for (const Scheme& scheme : schemes) {
      if (!result_.trials.empty() && watch_.seconds() > request_.seconds * kSearchShare) {
        result_.untried.push_back(scheme);
      } else if (const std::optional<Trial> best = search(scheme)) {
        candidates.push_back(*best);
        cheapest_ = std::min(cheapest_, best->seconds);
      }
    }
    return candidates;
  }

  /// The longest step that keeps within the goal in a short trial, with a margin for the rest.
  std::optional<Trial> search(Scheme scheme) {
    const Number target = goal_ * (part_ < 1 ? 0.6 : 0.9);
    const TrialLimits limits{part_, request_.seconds * kShortTrialShare * 5,
                             std::max(goal_, scales_.energy)};
    // Far beyond the motion's time scale a small error is luck, and will not last.
    const Number longest = std::min(Number(12 * scales_.step), abs(duration_));
    Number step = std::min(
        Number(scales_.step * (vm::methodInfo(scheme.method).iterates() ? 1 : 2)), longest);
    Number tooLong = longest * 1.2;
    std::optional<Trial> best;
    std::optional<Trial> previous;
    for (int attempt = 0; attempt < 12; ++attempt) {
      const Trial trial = runTrial(problem_, duration_, scheme, step, limits);
      result_.trials.push_back(trial);
      step = abs(trial.tau);
      const bool good = trial.failure.empty() && trial.error <= target;
      if (good && (!best || step > abs(best->tau))) {
        best = trial;
      }
      tooLong = good ? tooLong : std::min(tooLong, step);
      double factor = factorFor(trial, trial.error, target, slope(previous, trial));
      factor = good ? factor * 0.99 : std::min(factor, 0.96);
      const bool hopeless = trial.failure.empty() && trial.seconds / factor > 20 * cheapest_;
      if ((attempt > 0 && hopeless) || (!good && previous && stalled(*previous, trial))) {
        best = !best && trial.error <= goal_ ? trial : best;
        break;
      }
      step = std::min({step * factor, tooLong * 0.92, longest});
      if (best && step < abs(best->tau) * 1.08) {
        if (tooLong < abs(best->tau) * 1.3 || good) {
          break;
        }
        step = sqrt(abs(best->tau) * tooLong);
      }
      previous = trial;
    }
    return best;
  }

  /// The order, unless two trials show less, as they do where the potential is not smooth.
  static double slope(const std::optional<Trial>& a, const Trial& b) {
    const double order = b.scheme.order;
    if (!a || !a->failure.empty() || a->tau == b.tau) {
      return order;
    }
    const double seen = plot::decades(a->error / b.error) / plot::decades(a->tau / b.tau);
    return seen > 0.5 && seen < order ? std::max(seen, order / 3) : order;
  }

  /// A shorter step has not helped, and the error is small enough to come from rounding.
  bool stalled(const Trial& before, const Trial& after) const {
    return after.failure.empty() && before.failure.empty() && abs(after.tau) < abs(before.tau) &&
           after.error > before.error * std::sqrt((after.tau / before.tau).toDouble()) &&
           nearRounding(after) && abs(after.tau) < scales_.step;
  }

  bool nearRounding(const Trial& trial) const {
    const double steps = (duration_ / trial.tau).toDouble() * trial.tried;
    return trial.error < rounding_ * (30 * std::sqrt(steps));
  }

  /// Tries the cheapest candidate over as much of the run as time allows, and shortens its step
  /// until it passes.
  void confirmCheapest(std::vector<Trial> candidates) {
    std::ranges::sort(candidates, {}, &Trial::seconds);
    Trial& pick = candidates.front();
    const Scheme scheme = pick.scheme;
    TrialLimits limits{1, request_.seconds * kLongTrialShare,
                       problem_.conservesEnergy() ? goal_ * 1e4 : scales_.energy / 100};
    Number step = abs(pick.tau);
    if (pick.seconds > limits.seconds) {
      step = step * std::pow(0.4, 1.0 / scheme.order);
    }
    const Stopwatch watch;
    for (int attempt = 0; pick.seconds < kLongestRunSeconds; ++attempt) {
      const Trial before = pick;
      pick = runTrial(problem_, duration_, scheme, step, limits);
      if (before.failure.empty()) {  // A shorter step costs no more, so any excess is noise.
        pick.seconds = std::min(pick.seconds, before.seconds / before.steps * pick.steps);
      }
      if (pick.failure.empty() && pick.error <= goal_ && pick.tried < limits.leastPart) {
        pick = before;  // This trial did not get to where that one went wrong.
        break;
      }
      // What was not tried is allowed for by the error's growth, and a margin on top.
      const Number target = goal_ * (pick.tried < 1 ? 0.5 : 0.98);
      if (pick.failure.empty() && pick.expectedError() <= target) {
        result_.ranking = std::move(candidates);
        return;
      }
      if (attempt == 11 || (attempt >= 2 && watch.seconds() > request_.seconds) ||
          (attempt > 0 && stalled(before, pick))) {
        break;
      }
      if (!pick.failure.empty() || pick.error > goal_) {
        limits.leastPart = pick.worstAt;
      }
      const double factor = factorFor(pick, pick.expectedError(), target * 0.6, scheme.order);
      step = abs(pick.tau) * std::max(factor, 0.25);
    }
    explain(pick);
  }

  /// Says why even this trial, the best, will not do.
  void explain(const Trial& trial) {
    const std::string with = fmt::format("{} with tau = {}", trial.scheme.name(), trial.tauText);
    const std::string seen =
        fmt::format("{} has an error of {} by t = {}", with, shortText(trial.error, 2),
                    shortText(problem_.start.time + duration_ * trial.tried, 4));
    if (!trial.failure.empty()) {
      result_.obstacle = fmt::format("even {} fails: {}", with, trial.failure);
    } else if (trial.seconds >= kLongestRunSeconds) {
      result_.obstacle = fmt::format(
          "the best found, {}, would take {}; allow a larger error, or "
          "end earlier",
          with, costText(trial.seconds));
    } else if (nearRounding(trial)) {
      blameRounding(seen + ", which rounding causes");
    } else if (problem_.conservesEnergy()) {
      result_.obstacle = seen +
                         ", and shorter steps gain too little; the orbit may meet a "
                         "singularity or a kink of the potential";
    } else {
      result_.obstacle = seen +
                         ", against a more precise run. If the orbit is chaotic, no step "
                         "follows it for long: end earlier, or use `digits`";
    }
  }

  void blameRounding(const std::string& evidence) {
    result_.obstacle = evidence;
    // Rounding errors add up like a random walk.
    const double steps = std::abs(duration_.toDouble()) / scales_.step;
    const double needed = plot::decades(scales_.energy / goal_) + std::log10(steps) / 2 + 3;
    if (problem_.precision() == Precision() && needed <= 31) {
      result_.precision = Precision::doubleDouble();
    } else if (const double digits = std::max(needed, problem_.precision().digits() + 5.0);
               digits <= limits::kPrecisionDigits) {
      result_.precision = Precision::decimalDigits(static_cast<int>(std::ceil(digits)));
    }
  }

  const Problem& problem_;
  const TuneRequest& request_;
  Stopwatch watch_;
  Number goal_;
  Number duration_;
  Scales scales_;
  Number rounding_;
  /// The part of the run that a short trial covers.
  double part_ = 1;
  double cheapest_ = std::numeric_limits<double>::infinity();
  Tuning result_;
};

}  // namespace

Tuning tune(const Problem& problem, const TuneRequest& request) {
  if (!(request.energyError > 0.0) || !request.energyError.isFinite()) {
    throw InputError("`energy_error` must be a positive number");
  }
  if (!std::isnormal((request.until - problem.start.time).toDouble())) {
    throw InputError("`until` must be a finite time other than the start");
  }
  for (const Scheme& scheme : request.schemes) {
    problem.integrator(scheme, 1);  // Refuses an order that the model lacks, before any work.
  }
  return Tuner(problem, request).run();
}

}  // namespace homs::analysis
