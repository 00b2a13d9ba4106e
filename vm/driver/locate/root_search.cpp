#include "vm/driver/locate/root_search.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace homs::vm {
namespace {

template <class Real>
Real asReal(const Number& value) {
  if constexpr (std::is_same_v<Real, double>) {
    return value.toDouble();
  } else {
    return value;
  }
}

}  // namespace

template <class Real>
RootSearch::Search<Real>::Search(const Bracket& bracket, const Number& givenLevel)
    : early(asReal<Real>(bracket.early)),
      late(asReal<Real>(bracket.late)),
      level(asReal<Real>(givenLevel)),
      epsilon(asReal<Real>(Number::epsilon(givenLevel.precision()))),
      trial(late),
      miss(asReal<Real>(bracket.lateValue) - level),
      triesLeft(4 * givenLevel.precision().bits()) {
  using std::abs;
  const Real startMiss = asReal<Real>(bracket.earlyValue) - level;
  otherMiss = startMiss;
  swing = abs(miss - startMiss);
  reach = abs(late);
  startsBelow = startMiss < 0.0;
  done = startMiss == 0.0 || miss == 0.0;
  if (done) {
    trial = miss == 0.0 ? late : early;
    return;
  }
  remember(early, startMiss);
  remember(late, miss);
  choose(bracket.guess ? asReal<Real>(*bracket.guess) : estimates[count - 1], true);
}

template <class Real>
void RootSearch::Search<Real>::remember(const Real& length, const Real& newMiss) {
  count = std::min(count + 1, kDepth);
  std::move_backward(misses.begin(), misses.end() - 1, misses.end());
  misses[0] = newMiss;
  Real estimate = length;
  for (std::size_t k = 1; k < count; ++k) {
    Real better = estimate + (estimate - estimates[k - 1]) * (newMiss / (misses[k] - newMiss));
    estimates[k - 1] = std::move(estimate);
    estimate = std::move(better);
  }
  estimates[count - 1] = std::move(estimate);
}

template <class Real>
void RootSearch::Search<Real>::choose(const Real& guess, bool gaining) {
  interpolated =
      gaining && (early < late ? guess > early && guess < late : guess < early && guess > late);
  trial = interpolated ? guess : (early + late) / 2.0;
}

template <class Real>
void RootSearch::Search<Real>::take(const Real& value) {
  using std::abs;
  using std::sqrt;
  const Real previous = std::exchange(miss, value - level);
  otherMiss = (miss < 0.0) == (previous < 0.0) ? otherMiss : previous;
  const Real size = abs(miss);
  const bool halved = size * 2.0 < abs(previous);
  const bool nearNoise = size <= sqrt(epsilon) * swing;
  // Where the orbit grazes the level, the first close trials gain little, and that is no noise yet.
  constexpr int kStallsOfNoise = 5;
  stalls += !halved && nearNoise ? 1 : 0;
  const Real rounding = epsilon * std::max<Real>(abs(level), swing);
  if (!Number(miss).isFinite() || size <= rounding * (halved ? 1.0 : 8.0) ||
      stalls == kStallsOfNoise) {
    done = true;
    jumps = !Number(miss).isFinite();
    return;
  }
  ((miss < 0.0) == startsBelow ? early : late) = trial;
  remember(trial, miss);
  const Real& guess = estimates[count - 1];
  const Real resolution = epsilon * reach * 2.0;
  done = --triesLeft == 0 || abs(late - early) <= resolution ||
         (nearNoise && abs(guess - trial) <= resolution);
  if (done) {
    jumps = !nearNoise && abs(miss - otherMiss) * 8.0 > swing && size > sqrt(epsilon) * abs(level);
  } else {
    choose(guess, halved || !interpolated || nearNoise);
  }
}

RootSearch::RootSearch(const Bracket& bracket, const Number& level)
    : search_(level.precision() == Precision() ? Either(Search<double>(bracket, level))
                                               : Either(Search<Number>(bracket, level))) {}

Number RootSearch::length() const {
  return std::visit([](const auto& search) { return Number(search.trial); }, search_);
}

void RootSearch::take(const Number& value) {
  std::visit([&]<class Real>(Search<Real>& search) { search.take(asReal<Real>(value)); }, search_);
}

bool RootSearch::done() const {
  return std::visit([](const auto& search) { return search.done; }, search_);
}

bool RootSearch::jumps() const {
  return std::visit([](const auto& search) { return search.jumps; }, search_);
}

}  // namespace homs::vm
