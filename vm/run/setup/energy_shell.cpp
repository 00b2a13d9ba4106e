#include "vm/run/setup/energy_shell.hpp"

#include <algorithm>
#include <cmath>
#include <tuple>
#include <vector>

#include "homs/error.hpp"

namespace homs::vm {
namespace {

using EnergyCurve = std::function<Number(const Number&)>;

/// The energy at `unit` times x is a x^2 + b x + atRest.
struct Parabola {
  Number unit;
  Number a;
  Number b;
};

// Three values determine it. They must lie about as far apart as the roots do, or rounding hides
// the coefficients.
Parabola fitParabola(const EnergyCurve& energyWith, const Number& atRest, const Number& scale) {
  constexpr int kMostRescalings = 40;
  Parabola fit{Number(1, scale.precision())};
  for (int rescalings = 0;; ++rescalings) {
    const Number forward = energyWith(fit.unit);
    const Number backward = energyWith(-fit.unit);
    fit.a = (forward + backward) / 2.0 - atRest;
    fit.b = (forward - backward) / 2.0;
    const Number size = abs(fit.a);
    const bool balanced =
        size >= scale / 4.0 && (size <= scale * 16.0 || fit.b == 0.0 || scale == 0.0);
    if (balanced || rescalings == kMostRescalings) {
      return fit;
    }
    fit.unit = fit.unit * (!size.isFinite() ? Number(0x1p-8)
                           : size > 0.0     ? sqrt(scale / size)
                                            : Number(0x1p24));
  }
}

std::optional<Number> largerRoot(Parabola fit, Number c) {
  if (fit.a < 0.0) {
    fit = {fit.unit, -fit.a, -fit.b};
    c = -c;
  }
  const Number discriminant = fit.b * fit.b - fit.a * c * 4.0;
  if (discriminant < 0.0) {
    return std::nullopt;
  }
  // Of the two forms of the root, each is taken where it does not cancel.
  const Number root = sqrt(discriminant);
  return fit.unit *
         (fit.b > 0.0 ? (0.0 - c) * 2.0 / (fit.b + root) : (root - fit.b) / (fit.a * 2.0));
}

struct Sample {
  Number value;
  /// The energy there, less the one that is wanted.
  Number miss;
};

/// Bisection, which no kink or flat stretch misleads. Nothing if the curve only jumps over zero.
std::optional<Number> rootBetween(const EnergyCurve& missAt, Sample low, Sample high) {
  const Number swing = abs(high.miss - low.miss);
  for (int halvings = 0; halvings < 2 * low.value.precision().bits() && high.miss != 0.0;
       ++halvings) {
    const Number middle = (low.value + high.value) / 2.0;
    if (middle == low.value || middle == high.value) {
      break;
    }
    const Sample next = {middle, missAt(middle)};
    (next.miss != 0.0 && (next.miss < 0.0) == (low.miss < 0.0) ? low : high) = next;
  }
  const Sample& best = abs(low.miss) < abs(high.miss) ? low : high;
  return abs(best.miss) * 4.0 <= swing ? std::optional(best.value) : std::nullopt;
}

/// Between two samples, the point that comes nearest to zero or beyond, by golden sections.
Sample deepestBetween(const EnergyCurve& missAt, Number low, Number high, double side) {
  constexpr double kGolden = 0.3819660112501051;
  constexpr int kSections = 40;
  Sample best;
  for (int section = 0; section < kSections; ++section) {
    const Number gap = (high - low) * kGolden;
    const Sample left = {low + gap, missAt(low + gap)};
    const Sample right = {high - gap, missAt(high - gap)};
    const bool toLeft = left.miss * side < right.miss * side;
    best = toLeft ? left : right;
    (toLeft ? high : low) = toLeft ? right.value : left.value;
  }
  return best;
}

/// Rising values over many octaves about the unit, with the bottom of each dip towards zero.
std::vector<Sample> samplesOf(const EnergyCurve& missAt, const Number& unit) {
  constexpr int kHalfOctaves = 48;
  std::vector<Sample> samples;
  for (int k = -2 * kHalfOctaves - 1; k <= 2 * kHalfOctaves + 1; ++k) {
    const Number size = unit * std::exp2((std::abs(k) - 1 - kHalfOctaves) / 2.0);
    const Number value = size * (k < 0 ? -1.0 : k > 0 ? 1.0 : 0.0);
    if (const Number miss = missAt(value); miss.isFinite()) {
      samples.push_back({value, miss});
    }
  }
  for (std::size_t k = 1, end = samples.size(); k + 1 < end; ++k) {
    const double side = samples[k].miss < 0.0 ? -1 : 1;
    const Number depth = samples[k].miss * side * (1 + 1e-6);
    if (depth < samples[k - 1].miss * side && depth < samples[k + 1].miss * side) {
      samples.push_back(deepestBetween(missAt, samples[k - 1].value, samples[k + 1].value, side));
    }
  }
  std::ranges::sort(samples, std::less(), &Sample::value);
  return samples;
}

std::optional<Number> preferredRoot(const EnergyCurve& missAt, const Number& unit) {
  const std::vector<Sample> samples = samplesOf(missAt, unit);
  std::vector<std::size_t> crossings;
  for (std::size_t k = 1; k < samples.size(); ++k) {
    if (samples[k - 1].miss != 0.0 &&
        (samples[k].miss == 0.0 || (samples[k].miss < 0.0) != (samples[k - 1].miss < 0.0))) {
      crossings.push_back(k);
    }
  }
  std::ranges::sort(crossings, std::less(), [&](std::size_t k) {
    const bool falls = samples[k - 1].miss > 0.0;
    const bool negative = samples[k].value <= 0.0;
    return std::tuple(falls, negative, negative ? samples.size() - k : k);
  });
  for (const std::size_t k : crossings) {
    if (std::optional<Number> root = rootBetween(missAt, samples[k - 1], samples[k])) {
      return root;
    }
  }
  return std::nullopt;
}

}  // namespace

std::optional<Number> solveForEnergy(const EnergyCurve& energyWith, const Number& energy,
                                     bool surelyQuadratic) {
  const Precision precision = energy.precision();
  const Number atRest = energyWith(Number(0, precision));
  if (!atRest.isFinite() && surelyQuadratic) {
    throw InputError("the energy is not finite at the start");
  }
  const EnergyCurve missAt = [&](const Number& value) { return energyWith(value) - energy; };
  if (!atRest.isFinite()) {
    return preferredRoot(missAt, Number(1, precision));
  }
  const Number scale = std::max(abs(atRest), abs(energy));
  const Parabola fit = fitParabola(energyWith, atRest, scale);
  const auto fitsAt = [&](const Number& x) {
    const Number size = scale + abs(fit.a * x * x) + abs(fit.b * x);
    return abs(energyWith(fit.unit * x) - (fit.a * x * x + fit.b * x + atRest)) <=
           size * Number::epsilon(precision) * 64.0;
  };
  if (surelyQuadratic) {
    return largerRoot(fit, atRest - energy);
  }
  if (fit.a != 0.0 && fitsAt(0.375) && fitsAt(-2.75)) {
    std::optional<Number> root = largerRoot(fit, atRest - energy);
    if (!root || fitsAt(*root / fit.unit)) {
      return root;
    }
  }
  // The fit's unit may be far off for another curve. This one changes the energy by about its size.
  Number unit = fit.unit.isFinite() && fit.unit > 0.0 ? fit.unit : Number(1, precision);
  for (int shrinks = 0; shrinks < 4 * precision.bits() && scale > 0.0 &&
                        !(abs(energyWith(unit) - atRest) <= scale * 16.0);
       ++shrinks) {
    unit = unit / 4.0;
  }
  return preferredRoot(missAt, unit);
}

}  // namespace homs::vm
