#include "vm/engine/control/error_controller.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <utility>

#include "homs/error.hpp"

namespace homs::vm {
namespace {

using ControllerFields = std::array<double, sizeof(ControllerState) / sizeof(double)>;

/// Steps aim at this part of the longest that the tolerance allows.
constexpr double kSafety = 0.8;
/// No step is much longer than this part of the time so far, so that a flight through empty space
/// does not leap over what lies ahead. Below that, steps recover quickly from a kink.
constexpr double kSteadyGrowth = 0.125;
constexpr double kFastestChange = 4;

// A step is tiny if it is this part of a rounding error of the elapsed time. A kink takes a few
// such steps, and a singularity nothing else.
constexpr double kTinyStep = 0x1p-4;
constexpr double kMostStalls = 16;
constexpr double kMostTinyAttempts = 400;
// Away from the origin, rounding hides a collision before its steps are tiny, and the orbit would
// leap over it. Its mark is steps that shrink below this part of the time while noise takes over.
constexpr double kNoisyStep = 0x1p-30;
// A value that grows from exactly zero may have the same relative error in any step. So there is a
// length below which every step passes: against a tiny one, or at the start against the seed.
constexpr double kSureStep = 0x1p-10;
constexpr double kSureFirstStep = 0x1p-120;
constexpr double kShortestFirstStep = 0x1p-200;

double powerOfTwoUpTo(double length) {
  return std::isinf(length) ? length : std::ldexp(1.0, std::ilogb(length));
}

void setLength(ControllerState& state, double length) {
  state.step = std::copysign(length, state.step);
}

}  // namespace

std::vector<Number> ControllerState::toNumbers() const {
  const auto fields = std::bit_cast<ControllerFields>(*this);
  return {fields.begin(), fields.end()};
}

ControllerState ControllerState::fromNumbers(std::span<const Number> numbers) {
  ControllerFields fields{};
  const auto sound = [](const Number& value) {
    return std::isfinite(value.toDouble()) && value >= 0.0;
  };
  if (numbers.empty() || numbers.size() > fields.size() || !sound(abs(numbers[0])) ||
      !std::ranges::all_of(numbers.subspan(1), sound)) {
    throw InputError("the saved choice of steps is damaged");
  }
  std::ranges::transform(numbers, fields.begin(), &Number::toDouble);
  return std::bit_cast<ControllerState>(fields);
}

bool ControllerState::isStiff() const {
  constexpr double kManySteps = 2000;
  return stiffness > kManySteps;
}

ErrorController::ErrorController(Adaptation adaptation, int order, Precision precision)
    : adaptation_(adaptation),
      power_(order + 1),
      epsilon_(std::ldexp(1.0, 1 - std::min(precision.bits(), 800))),
      mostIterations_(12 + static_cast<std::size_t>(precision.bits()) / 3) {}

ControllerState ErrorController::begin(double direction, std::optional<double> span) const {
  const double seed = powerOfTwoUpTo(
      std::min(std::clamp(span.value_or(1), 1e-240, 1e240) / 1024, adaptation_.longestStep));
  return {.step = direction * seed, .seed = seed, .reach = seed * (span ? 0x1p24 : 0x1p200)};
}

// The first step is the longest power of two that passes, so it does not depend on the seed. The
// way up is slow, since a step that is far too long can leap over all that happens.
ErrorController::Verdict ErrorController::search(ControllerState& state,
                                                 const StepOutcome& outcome) const {
  constexpr double kCautionAfterExactStep = 64;
  const double length = std::abs(state.step);
  const bool passes = outcome.solved && outcome.error <= adaptation_.tolerance &&
                      outcome.iterations <= mostIterations_;
  (passes ? state.good : state.bad) = length;
  if (passes) {
    state.goodIsExact = std::isinf(outcome.error) ? 1 : 0;
  }
  const auto settleOn = [&](double first) {
    state = {.step = std::copysign(first, state.step), .seed = state.seed};
  };
  if (state.good == 0) {
    if (length > state.seed * (outcome.solved ? kSureFirstStep : kShortestFirstStep)) {
      setLength(state, length * std::clamp(length / state.seed, 0x1p-16, 0.5));
    } else if (outcome.solved) {
      settleOn(length);
    } else {
      return Verdict::GiveUp;
    }
  } else if (state.bad > 2 * state.good) {
    setLength(state, std::ldexp(state.good, std::ilogb(state.bad / state.good) / 2));
  } else if (state.bad > 0) {
    settleOn(state.goodIsExact > 0 ? state.good / kCautionAfterExactStep : state.good);
  } else if (2 * length > adaptation_.longestStep) {
    settleOn(length);
  } else if (length >= state.reach) {
    settleOn(state.seed);  // The motion has no time scale.
  } else {
    setLength(state, std::min(kFastestChange * length, powerOfTwoUpTo(adaptation_.longestStep)));
  }
  return Verdict::Repeat;
}

ErrorController::Verdict ErrorController::judge(ControllerState& state,
                                                const StepOutcome& outcome) const {
  if (state.reach > 0) {
    return search(state, outcome);
  }
  const double length = std::abs(state.step);
  const double tiny = state.elapsed > 0 ? kTinyStep * epsilon_ * state.elapsed
                                        : state.seed * kSureFirstStep / kSureStep;
  const double excess = outcome.error - adaptation_.tolerance;
  const double factor = outcome.solved ? kSafety * std::exp2(-excess / power_) : 0;
  const bool passes = outcome.solved && (excess <= 0 || length <= kSureStep * tiny);
  if (!(length > tiny)) {
    ++state.tinyAttempts;
    state.stalls += passes && factor < 2 ? 1 : 0;
  } else if (passes) {
    state.tinyAttempts = state.stalls = 0;
  }
  const bool noisy = passes && outcome.noisy && length < kNoisyStep * state.elapsed;
  if (passes && length < std::exchange(state.noisyStep, noisy ? length : 0) && noisy) {
    return Verdict::GiveUp;
  }
  if (state.stalls > kMostStalls || state.tinyAttempts > kMostTinyAttempts) {
    return Verdict::GiveUp;
  }
  if (passes) {
    accept(state, outcome, length * std::clamp(factor, 0.5, 0x1p20));
    return Verdict::Accept;
  }
  // Whatever spoilt the step lies within the next few, so they must not grow back at once.
  state.hold = factor < 0.5 ? kFastestChange - 1 : 0;
  setLength(state, length * std::max(factor, 1 / kFastestChange));
  return Verdict::Repeat;
}

void ErrorController::accept(ControllerState& state, const StepOutcome& outcome,
                             double ideal) const {
  constexpr double kSteepestTrend = 0.7;
  constexpr double kStiffBits = 4;
  constexpr std::size_t kStiffIterations = 5;
  constexpr double kLongestStep = 1e290;
  const double length = std::abs(state.step);
  state.elapsed += length;
  const double trend = state.ideal > ideal ? std::max(ideal / state.ideal, kSteepestTrend) : 1;
  state.ideal = ideal;

  double growth =
      std::clamp(kSteadyGrowth * state.elapsed / length, 1 + kSteadyGrowth, kFastestChange);
  const bool laborious = 2 * outcome.iterations > mostIterations_;
  if (laborious) {
    growth = outcome.iterations > mostIterations_ ? kSafety : 1 + kSteadyGrowth / 2;
  }
  if (state.hold > 0) {
    state.hold = std::max(state.hold - 1, 0.0);
    growth = std::min(growth, 1.0);
  }
  // In a step that the tolerance limits, the rates change by about this root of it.
  const bool stiff = outcome.change < adaptation_.tolerance / power_ - kStiffBits &&
                     outcome.iterations >= kStiffIterations && length < adaptation_.longestStep;
  state.stiffness = std::max(state.stiffness + (stiff ? 1 : -1), 0.0);
  setLength(state,
            std::min({ideal * trend, length * growth, adaptation_.longestStep, kLongestStep}));
}

}  // namespace homs::vm
