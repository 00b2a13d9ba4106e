#include "vm/driver/locate/crossing_scan.hpp"

#include <algorithm>
#include <cmath>

#include "vm/engine/gauss/tableau.hpp"

namespace homs::vm {
namespace {

/// A polynomial resolves a quantity if it misses the ends by less than this part of its variation.
constexpr double kResolvedMiss = 0.02;
/// One that does not may hide a peak of so many times that miss.
constexpr double kHighestHiddenPeak = 1000;
constexpr int kMostHalvings = 30;

Number partWay(const Number& from, const Number& to, double part) {
  return from + (to - from) * part;
}

}  // namespace

const std::vector<Bracket>& CrossingScan::scan(const Threshold& threshold,
                                               const ThresholdReading& reading,
                                               const Number& length, bool firstOnly,
                                               const ValueAfter& valueAfter) {
  threshold_ = &threshold;
  valueAfter_ = &valueAfter;
  firstOnly_ = firstOnly;
  trials_ = 0;
  brackets_.clear();
  const Point start = {Number(0, threshold.level.precision()), reading.before};
  const Point end = {length, reading.after};
  if (reading.shape.empty()) {
    compare(start, end);
  } else {
    wholeStep_.coefficients.resize(reading.shape.size());
    std::ranges::transform(reading.shape, wholeStep_.coefficients.begin(), &Number::toDouble);
    examine(start, end, wholeStep_, 0);
  }
  return brackets_;
}

CrossingScan::Point CrossingScan::at(const Number& length) {
  ++trials_;
  return {length, (*valueAfter_)(length)};
}

void CrossingScan::compare(const Point& early, const Point& late,
                           const std::optional<Number>& guess) {
  if (threshold_->firesBetween(early.value, late.value) && (brackets_.empty() || !firstOnly_)) {
    brackets_.push_back({early.length, late.length, early.value, late.value, guess});
  }
}

void CrossingScan::examine(const Point& early, const Point& late, const LegendreSeries& series,
                           int depth) {
  constexpr std::size_t kTermsWithSmallLast = 6;
  const std::vector<double>& terms = series.coefficients;
  const double variation = series.variation();
  const double rounding = 0x1p-46 * (std::abs(threshold_->level.toDouble()) + std::abs(terms[0]));
  const double margin =
      2 * (std::abs(series(-1) - missAt(early)) + std::abs(series(1) - missAt(late))) +
      (terms.size() >= kTermsWithSmallLast ? std::abs(terms.back()) : 0);
  const double clearance = std::abs(terms[0]) - variation;
  const bool resolved = margin <= kResolvedMiss * variation;
  if (!std::isfinite(margin) || clearance > margin * (resolved ? 1 : kHighestHiddenPeak) ||
      (!resolved && (margin <= rounding || depth >= kMostHalvings))) {
    compare(early, late);
  } else if (resolved) {
    readOff(early, late, series, margin + rounding);
  } else {
    divide(early, late, variation, depth + 1);
  }
}

void CrossingScan::readOff(const Point& early, const Point& late, const LegendreSeries& series,
                           double margin) {
  const auto lengthAt = [&](double x) { return partWay(early.length, late.length, (x + 1) / 2); };
  Point from = early;
  double fromX = -1;
  const auto goTo = [&](const Point& to, double x) {
    if (threshold_->firesBetween(from.value, to.value)) {
      compare(from, to, lengthAt(series.root(fromX, x)));
    }
    from = to;
    fromX = x;
  };
  for (const double x :
       series.isMonotone(margin) ? std::vector<double>() : series.turningPoints()) {
    const double miss = series(x);
    goTo(std::abs(miss) > 2 * margin ? Point{lengthAt(x), threshold_->level + miss}
                                     : at(lengthAt(x)),
         x);
  }
  goTo(late, 1);
}

void CrossingScan::divide(const Point& early, const Point& late, double variation, int depth) {
  constexpr std::size_t kSpareTrials = 20'000;
  constexpr std::size_t kTrialsPerCrossing = 400;
  if (trials_ > kSpareTrials + kTrialsPerCrossing * brackets_.size()) {
    givenUp_ = true;
    compare(early, late);
    return;
  }
  // Rounding noise varies as much over a tiny part of the step as over all of it.
  const Point middle = at(partWay(early.length, late.length, 0.5));
  for (const double shift : {0x1p-24, -0x1p-25, 0x1p-26}) {
    const Point near = at(partWay(early.length, late.length, 0.5 + shift));
    if (std::abs(missAt(near) - missAt(middle)) > kResolvedMiss * variation &&
        trials_ < kSpareTrials / 2) {
      compare(early, late);
      return;
    }
  }
  Point before = early;
  Point after = late;
  if (std::abs(missAt(late) - missAt(early)) > variation / 2 && narrowToJump(before, after)) {
    sample(early, before, depth);
    compare(before, after);
    sample(after, late, depth);
  } else {
    sample(early, middle, depth);
    sample(middle, late, depth);
  }
}

// No polynomial resolves a jump, and bisection finds one at far less cost than halving would.
bool CrossingScan::narrowToJump(Point& early, Point& late) {
  constexpr int kBisections = 40;
  const auto gap = [](const Point& a, const Point& b) { return abs(a.value - b.value); };
  const Number least = gap(early, late) / 4.0;
  for (int k = 0; k < kBisections && gap(early, late) > least; ++k) {
    Point middle = at(partWay(early.length, late.length, 0.5));
    (gap(early, middle) > gap(middle, late) ? late : early) = std::move(middle);
  }
  return gap(early, late) > least;
}

void CrossingScan::sample(const Point& early, const Point& late, int depth) {
  constexpr std::size_t kNodes = 8;
  if (early.length == late.length || (firstOnly_ && !brackets_.empty())) {
    return;
  }
  const auto tableau = gaussTableau(kNodes, false, Precision());
  LegendreSeries series = {std::vector<double>(kNodes)};
  for (std::size_t j = 0; j < kNodes; ++j) {
    const double miss =
        missAt(at(partWay(early.length, late.length, tableau->nodes[j].toDouble())));
    for (std::size_t k = 0; k < kNodes; ++k) {
      series.coefficients[k] += tableau->legendre[k * kNodes + j].toDouble() * miss;
    }
  }
  examine(early, late, series, depth);
}

}  // namespace homs::vm
