#include "vm/diagnostics/steps/step_advice.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "homs/limits.hpp"
#include "vm/engine/nominal_cost.hpp"
#include "vm/engine/orbit/evaluator.hpp"

namespace homs::vm {
namespace {

/// The longest step of 1, 2 or 5 times a power of ten that is below this one.
double roundStepBelow(double step) {
  const int decade = static_cast<int>(std::floor(std::log10(step)));
  for (int exponent = decade;; --exponent) {
    for (const int digit : {5, 2, 1}) {
      const double round = Number::parse(fmt::format("{}e{}", digit, exponent), {}).toDouble();
      if (round < step || round == 0) {
        return round;
      }
    }
  }
}

/// Takes fixed steps through the hardest stretch of an orbit.
class StepTrials {
 public:
  StepTrials(const Model& model, const Stepping& stepping, const PilotRun& pilot)
      : arc_(pilot.hardest),
        settings_{.method = stepping.engine.method,
                  .order = stepping.engine.order,
                  .thresholds = arc_.stops},
        engine_(model, settings_, 1),
        stepsLeft_(std::min(
            kNominalSeconds / (secondsOfStep(model, settings_) + secondsOfEnergy(model, {})),
            kMostRefinement * arc_.steps)),
        conserves_(model.program().conservesEnergy()),
        // A long run meets such a stretch many times.
        allowed_(pilot.energy.meanKinetic() * (kWorstEnergyError / 30) +
                 energyNoise(model, {}, pilot) * 16.0) {}

  std::optional<double> findStep(double tooLong) {
    constexpr double kFewestSteps = 8;
    const double duration = (arc_.endTime - arc_.start.startTime).toDouble();
    double step = std::min(tooLong, std::abs(duration) / kFewestSteps);
    // Without an energy to check, a step must be well below the longest that does not fail.
    int passesNeeded = conserves_ ? 1 : 3;
    while (std::isnormal(step) && stepsLeft_ > 0) {
      step = roundStepBelow(step);
      if (passes(std::copysign(step, duration), std::abs(duration) / step) && --passesNeeded == 0) {
        return std::copysign(step, duration);
      }
    }
    return std::nullopt;
  }

 private:
  static constexpr double kNominalSeconds = 0.5;
  static constexpr double kMostRefinement = 5000;

  bool passes(double step, double count) {
    engine_.restart(arc_.start, step);
    const Number start = engine_.quantities().energy(0);
    for (StepResult result;
         static_cast<double>(engine_.clock().steps(0)) + 1 < count && result.marked == 0;) {
      result = engine_.advance(1);
      if (--stepsLeft_ < 0 || result.failures.all() != 0 ||
          (conserves_ && !(abs(engine_.quantities().energy(0) - start) <= allowed_))) {
        return false;
      }
    }
    return true;
  }

  const Arc& arc_;
  EngineSettings settings_;
  Engine engine_;
  double stepsLeft_;
  bool conserves_;
  Number allowed_;
};

}  // namespace

std::string adviceOnStep(const Model& model, const Stepping& stepping, const PilotRun& pilot) {
  if (pilot.singularity) {
    return fmt::format("; but no step gets beyond t = {}, where the orbit meets a singularity",
                       *pilot.singularity);
  }
  if (model.program().conservesEnergy() &&
      pilot.energy.error >
          pilot.energy.meanKinetic() * kWorstEnergyError + energyNoise(model, {}, pilot) * 16.0) {
    return "; but no step keeps the energy, so check whether the potential has a jump";
  }
  const std::optional<double> step =
      StepTrials(model, stepping, pilot).findStep(abs(stepping.tau).toDouble());
  return step ? fmt::format(", such as `tau={}`, which worked in a trial", *step) : "";
}

Number energyNoise(const Model& model, Precision precision, const PilotRun& pilot) {
  const bytecode::Unit& unit = model.program().unit(bytecode::kObserve);
  const Precision wider =
      Precision::decimalDigits(std::min(2 * precision.digits(), limits::kPrecisionDigits));
  Evaluator rounded(model, precision);
  Evaluator exact(model, wider);
  Number noise;
  for (const Orbit& orbit : pilot.samples) {
    noise = std::max(noise, abs(rounded.evaluate(unit, orbit)[0] - exact.evaluate(unit, orbit)[0]));
  }
  return noise;
}

}  // namespace homs::vm
