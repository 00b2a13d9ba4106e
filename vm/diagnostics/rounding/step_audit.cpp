#include "vm/diagnostics/rounding/step_audit.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cfenv>
#include <random>

#include "homs/limits.hpp"

namespace homs::vm {
namespace {

/// A step is spoilt if its increment keeps less than this share of the precision's digits,
constexpr double kShareOfDigitsKept = 0.6;
/// and its error is this many times what the rounding of its inputs explains.
constexpr double kExcessOverConditioning = 1000;

constexpr const char* kRangeAdvice =
    "overflow or underflow a double; rewrite them, choose units nearer 1, or use ";

Precision yardstickFor(Precision precision) {
  return Precision::decimalDigits(std::min(2 * precision.digits() + 6, limits::kPrecisionDigits));
}

Number worstRatio(std::span<const Number> errors, std::span<const Number> sizes) {
  Number worst;
  for (std::size_t k = 0; k < errors.size(); ++k) {
    if (errors[k] > 0.0) {
      worst = std::max(worst, errors[k] / std::max(errors[k], sizes[k]));
    }
  }
  return worst;
}

}  // namespace

StepAudit::StepAudit(Model model, const EngineSettings& run)
    : model_(std::move(model)),
      layout_(model_.program()),
      settings_{run.method, run.order, run.precision, run.epsilon} {}

// The largest difference in each kind of state.
StepAudit::Sizes StepAudit::gapsBetween(const std::vector<Number>& a,
                                        const std::vector<Number>& b) const {
  Sizes gaps;
  std::ranges::transform(layout_.stateBlocks(), gaps.begin(), [&](const Block& block) {
    Number gap;
    for (std::size_t i = block.first; i < block.end(); ++i) {
      gap = std::max(gap, abs(a[i] - b[i]));
    }
    return gap;
  });
  return gaps;
}

Engine& StepAudit::engine(Precision precision) {
  for (const auto& [known, engine] : engines_) {
    if (known == precision) {
      return *engine;
    }
  }
  EngineSettings settings = settings_;
  settings.precision = precision;
  // The run's own, two that check it, and one more.
  if (engines_.size() > 3) {
    engines_.pop_back();
  }
  return *engines_.emplace_back(precision, std::make_unique<Engine>(model_, settings, tau_)).second;
}

StepAudit::State StepAudit::stepFrom(const Orbit& orbit, Precision precision) {
  Engine& stepper = engine(precision);
  stepper.restart(orbit, tau_);
  return stepper.advance(1).failures.all() == 0 ? State(stepper.quantities().state(0))
                                                : std::nullopt;
}

// A state near an equilibrium, or far from the origin, has lost digits before any formula sees it.
StepAudit::Sizes StepAudit::conditioning(const Orbit& orbit, Precision precision,
                                         const std::vector<Number>& exact) {
  const Precision wide = yardstickFor(precision);
  const Number epsilon = Number::epsilon(precision).to(wide);
  Sizes effect = gapsBetween(exact, std::vector<Number>(exact.size()));
  for (Number& size : effect) {
    size = size * epsilon;
  }
  for (const double direction : {1.0, -1.0}) {
    std::mt19937 generator(1);
    const auto nudge = [&](Number& value) {
      const double size = std::uniform_real_distribution(0.5, 1.5)(generator);
      value = value + value * epsilon * ((generator() & 1U) != 0 ? size : -size) * direction;
    };
    Orbit nudged = orbit;
    std::ranges::for_each(nudged.state, nudge);
    nudge(nudged.startTime);
    // Only once, since a parameter may be an exponent that has to stay whole.
    if (direction > 0) {
      std::ranges::for_each(nudged.parameters, nudge);
    }
    if (const State other = stepFrom(nudged, wide)) {
      std::ranges::transform(effect, gapsBetween(exact, *other), effect.begin(), std::ranges::max);
    }
  }
  return effect;
}

// Double-double shows cancellation at a tenth of MPFR's cost. It has no wider range, so the
// processor's flags must vouch for that, and no constant may lie near its ends.
bool StepAudit::isPlainlySound(const Orbit& orbit) {
  constexpr std::size_t kLongestModestConstant = 200;
  const bytecode::Program& program = model_.program();
  const auto modest = [](const std::string& text) { return text.size() <= kLongestModestConstant; };
  const bytecode::Unit& unit =
      program.unit(methodInfo(settings_.method).unit(program, settings_.order));
  if (settings_.precision != Precision() ||
      !std::ranges::all_of(unit.constants, modest, &bytecode::Constant::value)) {
    return false;
  }
  engine(Precision());
  std::feclearexcept(FE_OVERFLOW | FE_UNDERFLOW);
  const State rounded = stepFrom(orbit, Precision());
  if (!rounded || std::fetestexcept(FE_OVERFLOW | FE_UNDERFLOW) != 0) {
    return false;
  }
  const State wider = stepFrom(orbit, Precision::doubleDouble());
  return wider && worstRatio(gapsBetween(*wider, *rounded), gapsBetween(*wider, orbit.state)) <=
                      pow(Number::epsilon(Precision()), kShareOfDigitsKept);
}

std::optional<Number> StepAudit::lossIn(const Orbit& orbit, Precision precision) {
  const State rounded = stepFrom(orbit, precision);
  const State exact = stepFrom(orbit, yardstickFor(precision));
  if (!exact || !rounded) {
    return exact ? std::optional(Number(1)) : std::nullopt;
  }
  Number allowed = pow(Number::epsilon(precision), kShareOfDigitsKept);
  allowed = std::max(allowed, settings_.epsilon.value_or(0) * kExcessOverConditioning);
  const Sizes increments = gapsBetween(*exact, orbit.state);
  Sizes errors = gapsBetween(*exact, *rounded);
  std::optional<Sizes> explained;
  for (std::size_t kind = 0; kind < errors.size(); ++kind) {
    // What a double cannot hold at all is no loss.
    const bool held = precision.kind() == Precision::Kind::Multiple || errors[kind] > 1e-280;
    if (held && errors[kind] > allowed * increments[kind] && !explained) {
      explained = conditioning(orbit, precision, *exact);
    }
    if (!held || errors[kind] <= allowed * increments[kind] ||
        (explained && errors[kind] <= (*explained)[kind] * kExcessOverConditioning)) {
      errors[kind] = 0;
    }
  }
  const Number loss = worstRatio(errors, increments);
  return loss > 0.0 ? std::optional(loss) : std::nullopt;
}

// Double-double has the range of a double. MPFR has a far wider one, and with fewer digits it can
// do better only by that.
bool StepAudit::leavesRange(const Orbit& orbit) {
  constexpr int kFewDigits = 20;
  const Precision precision = settings_.precision;
  const State exact = stepFrom(orbit, yardstickFor(precision));
  if (precision.kind() == Precision::Kind::Multiple || !exact) {
    return false;
  }
  const auto errorIn = [&](Precision other) {
    const State state = stepFrom(orbit, other);
    return state ? worstRatio(gapsBetween(*exact, *state), gapsBetween(*exact, orbit.state)) : 1.0;
  };
  return errorIn(Precision::decimalDigits(kFewDigits)) * 100.0 < errorIn(Precision::doubleDouble());
}

std::string StepAudit::remedy(const Orbit& orbit, bool range) {
  constexpr int kMostDoublings = 2;
  const Precision precision = settings_.precision;
  if (!range && precision == Precision() && !lossIn(orbit, Precision::doubleDouble())) {
    return "`precision=double-double`";
  }
  int digits = range ? precision.digits() : 2 * precision.digits();
  for (int doublings = 0; doublings <= kMostDoublings; ++doublings, digits *= 2) {
    digits = std::min((digits + 9) / 10 * 10, limits::kPrecisionDigits);
    if (!lossIn(orbit, Precision::decimalDigits(digits))) {
      return fmt::format("`digits={}`", digits);
    }
  }
  return "far more `digits`";
}

std::optional<std::string> StepAudit::examineEnergy(const Orbit& orbit) {
  const auto finiteIn = [&](Precision precision) {
    Engine& wide = engine(precision);
    wide.load(0, orbit);
    return wide.quantities().energy(0).isFinite();
  };
  const Precision precision = settings_.precision;
  const Precision yardstick = yardstickFor(precision);
  if (!finiteIn(yardstick)) {
    return std::nullopt;
  }
  const Precision asMany = Precision::decimalDigits((precision.digits() + 9) / 10 * 10);
  if (precision.kind() != Precision::Kind::Multiple && !finiteIn(Precision::doubleDouble()) &&
      finiteIn(asMany)) {
    return fmt::format("{}`digits={}`", kRangeAdvice, asMany.digits());
  }
  return fmt::format("cancel; rewrite them, or use `digits={}`", yardstick.digits());
}

std::optional<std::string> StepAudit::examine(const Orbit& start, const Number& tau) {
  tau_ = tau;
  const Precision precision = settings_.precision;
  const std::optional<Number> loss =
      isPlainlySound(start) ? std::nullopt : lossIn(start, precision);
  if (!loss) {
    return std::nullopt;
  }
  if (leavesRange(start)) {
    return kRangeAdvice + remedy(start, true);
  }
  const double kept = std::floor(-log(*loss).toDouble() / std::log(10));
  return fmt::format("cancel, so that {} right; rewrite them, or use {}",
                     kept < 2 ? "hardly a digit of the step is"
                              : fmt::format("only about {} digits of the step are", kept),
                     remedy(start, false));
}

}  // namespace homs::vm
