#include "vm/periodic/search/corrector.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "homs/error.hpp"
#include "vm/periodic/shooting/scales.hpp"

namespace homs::vm {
namespace {

constexpr double kDoubleEpsilon = 0x1p-52;
/// Well above the singular values that rounding gives a symmetry.
constexpr double kLeastDamping = 1e-10;
/// A miss is accepted up to so many times its noise, which knows nothing of the steps inside a
/// segment. However large the noise, it must be below the second figure.
constexpr double kNoiseMargin = 2000;
constexpr double kWorstMiss = 1e-8;

double acceptedMiss(const Closure& closure) {
  return std::min(kNoiseMargin * closure.noise(), kWorstMiss / kDoubleEpsilon);
}

bool reshoot(Shooter& shooter, ShotCycle& cycle) {
  std::optional<Shot> shot = shooter.shoot(cycle);
  if (shot) {
    cycle.shot = std::move(*shot);
  }
  return shot.has_value();
}

/// Levenberg and Marquardt's method, with a damping in proportion to the misses (Fan and Yuan,
/// 2005). That converges quadratically even where the solutions are not isolated.
void reduceMisses(Shooter& shooter, ShotCycle& cycle, const Fixed& fixed, int shots, double reach) {
  constexpr double kWidestPeriodChange = 3;
  constexpr double kLeastCaution = 1e-6;
  constexpr double kMostCaution = 1e3;
  const Number period = cycle.values[kPeriod];
  double caution = 1 / reach;
  const auto advance = [&](ShotCycle& trial) {
    const Closure closure(trial, trial.shot, fixed);
    closure.correct(trial, trial.shot,
                    std::max(caution * closure.distance(trial.shot), kLeastDamping));
    --shots;
    const Number ratio = trial.values[kPeriod] / period;
    return ratio < kWidestPeriodChange && ratio > 1 / kWidestPeriodChange &&
           reshoot(shooter, trial);
  };
  while (shots > 0 && caution <= kMostCaution) {
    const Closure closure(cycle, cycle.shot, fixed);
    const double before = closure.distance(cycle.shot);
    const double miss = closure.largestMiss(cycle.shot).toDouble() / kDoubleEpsilon;
    const bool nearNoise = miss <= acceptedMiss(closure);
    if (miss < 1e-3) {
      return;
    }
    ShotCycle trial = cycle;
    bool sound = advance(trial);
    // In a narrow, curved valley a good step first leaves the floor, and the next returns to it.
    if (sound && !nearNoise && !(closure.distance(trial.shot) < before)) {
      sound = advance(trial);
    }
    const double gain = sound ? closure.distance(trial.shot) / before : 1;
    if (gain < 1) {
      cycle = std::move(trial);
      shooter.limitSteps();
    }
    if (nearNoise && (!(gain < 0.7) || miss < closure.noise() * 8)) {
      return;
    }
    caution =
        gain < 0.999 ? std::max(caution / 3, kLeastCaution) : std::max(caution * 5, 0.1 / reach);
  }
}

}  // namespace

std::size_t fewestSegments(std::size_t stateSize) {
  return stateSize <= 24 ? 8 : stateSize <= 100 ? 4 : 2;
}

std::size_t segmentsFor(const ShotCycle& cycle) {
  constexpr std::size_t kMostUnknowns = 1200;
  const std::size_t fewest = fewestSegments(cycle.stateSize);
  const double digits = digitsOfProduct(scaledMaps(cycle, cycle.shot));
  const double most = static_cast<double>(std::max(kMostUnknowns / cycle.stateSize, 2 * fewest));
  return digits > static_cast<double>(fewest)
             ? static_cast<std::size_t>(std::min(std::ceil(digits), most))
             : fewest;
}

bool prepare(Shooter& shooter, ShotCycle& cycle) {
  if (cycle.shot.maps.empty() && !reshoot(shooter, cycle)) {
    return false;
  }
  shooter.limitSteps();
  measureScales(cycle, cycle.shot, amplitudesOf(shooter, cycle));
  return true;
}

Closing closeCycle(Shooter& shooter, ShotCycle& cycle, const Fixed& fixed, int shots,
                   double reach) {
  constexpr double kLeastSize = 1e-7;
  constexpr double kCollapse = 1e-3;
  const bool driven = shooter.problem().driven();
  for (bool collapsed = false;; collapsed = true) {
    reduceMisses(shooter, cycle, fixed, shots, reach);
    const Closure closure(cycle, cycle.shot, fixed);
    const double miss = closure.largestMiss(cycle.shot).toDouble();
    const bool closed = miss <= acceptedMiss(closure) * kDoubleEpsilon;
    const double size = driven ? 1 : relativeSize(cycle, amplitudesOf(shooter, cycle));
    if (size < kLeastSize || (size < (collapsed ? 0.5 : kCollapse) && (collapsed || !closed))) {
      return Closing::Equilibrium;
    }
    if (!closed || size >= kCollapse) {
      return closed ? Closing::Closed : Closing::StaysOpen;
    }
    // Any tiny loop around an equilibrium is nearly closed. A true orbit stays in its own scales.
    prepare(shooter, cycle);
  }
}

bool divideAgain(Shooter& shooter, ShotCycle& cycle, const Fixed& fixed) {
  constexpr int kShots = 10;
  const std::size_t count = segmentsFor(cycle);
  std::vector<State> nodes = shooter.sample(cycle, evenFractions(count));
  if (nodes.size() < count) {
    return false;
  }
  nodes.front().assign(cycle.node(0).begin(), cycle.node(0).end());
  cycle.setNodes(nodes);
  return reshoot(shooter, cycle) && closeCycle(shooter, cycle, fixed, kShots) == Closing::Closed;
}

void approachGuess(Shooter& shooter, ShotCycle& cycle, const Fixed& fixed, const Cycle& guess) {
  constexpr int kMostIterations = 12;
  constexpr int kShots = 10;
  constexpr double kNegligible = 1e-11;
  const auto wayFrom = [&](const Cycle& from) {
    Move way = moveBetween(from, guess);
    way.resize(kStart + guess.stateSize);
    way[kEnergy] = 0;
    return way;
  };
  const auto squared = [](const Move& way) {
    return std::inner_product(way.begin(), way.end(), way.begin(), 0.0);
  };
  double part = 1;
  for (int iteration = 0; iteration < kMostIterations; ++iteration) {
    const Move way = wayFrom(cycle);
    const Move move = Closure(cycle, cycle.shot, fixed).keepClosed(way);
    if (!(lengthOf(move) > kNegligible)) {
      return;
    }
    ShotCycle trial = cycle;
    applyMove(trial, move, part);
    if (trial.values[kPeriod] > 0.0 && reshoot(shooter, trial) &&
        closeCycle(shooter, trial, fixed, kShots) == Closing::Closed &&
        squared(wayFrom(trial)) <= squared(way) * (1 + kNegligible)) {
      cycle = std::move(trial);
    } else {
      part /= 4;
    }
  }
}

// The corrections keep the derivatives in double, and so gain about twelve digits each. The
// precision doubles as they go.
void refine(Shooter& shooter, ShotCycle& cycle, const Fixed& fixed, Precision precision) {
  if (precision == Precision()) {
    return;
  }
  std::vector<Precision> ladder = {precision};
  while (ladder.back().digits() > 2 * Precision::doubleDouble().digits()) {
    ladder.push_back(Precision::decimalDigits(ladder.back().digits() / 2));
  }
  if (ladder.back().digits() > Precision::doubleDouble().digits()) {
    ladder.push_back(Precision::doubleDouble());
  }
  const Closure closure(cycle, cycle.shot, fixed);
  const auto shootIn = [&](Precision rung, bool withDerivatives) {
    std::optional<Shot> shot = shooter.shoot(cycle, rung, withDerivatives);
    return shot ? std::move(*shot)
                : throw NumericalError(
                      "the orbit closes in double, but its steps fail with more digits");
  };
  for (Number& value : cycle.values) {
    value = value.to(precision);
  }
  for (auto rung = ladder.rbegin(); rung != ladder.rend(); ++rung) {
    const Number noise = Number::epsilon(*rung) * closure.noise();
    for (std::optional<Number> before;;) {
      const Shot shot = shootIn(*rung, false);
      const Number miss = closure.largestMiss(shot);
      if (miss <= noise || (before && miss > *before / 2.0)) {
        break;
      }
      closure.correct(cycle, shot, kLeastDamping);
      before = miss;
    }
  }
  cycle.shot = shootIn(precision, true);
  const Number miss = closure.largestMiss(cycle.shot);
  if (!(miss <= Number::epsilon(precision) * acceptedMiss(closure))) {
    throw NumericalError(fmt::format(
        "the orbit closes only to {}, short of the precision; either `fix` and `energy` hold more "
        "values than an orbit can keep to so many digits, or it lies at a bifurcation",
        miss.toString(2)));
  }
}

std::vector<Eigenvalue> multipliersOf(const ShotCycle& cycle, Precision precision) {
  return eigenvaluesOfProduct(scaledMaps(cycle, cycle.shot), precision);
}

}  // namespace homs::vm
