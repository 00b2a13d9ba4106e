#include "vm/diagnostics/diagnostics.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "vm/diagnostics/steps/failed_derivatives.hpp"
#include "vm/diagnostics/steps/slow_steps.hpp"

namespace homs::vm {

Diagnostics::Diagnostics(const RunPlan& plan, Driver& driver)
    : plan_(plan), driver_(driver), rounding_(plan, driver.engine()) {
  driver.observers().add(*this);
  driver.observers().add(rounding_);
}

std::optional<Fault> Diagnostics::onBegin(const Point& start) {
  start.trajectory.startEnergy = start.quantities->energy(start.lane);
  if (start.trajectory.startEnergy.isFinite()) {
    return std::nullopt;
  }
  return Fault{fmt::format(
      "the energy is not finite at step 0, t = {}; {}", start.time.toDouble(),
      rounding_.explainEnergy(start.lane)
          .value_or(
              "start away from the singularities of the potential, with `state` or `params`"))};
}

void Diagnostics::onRest(const Point& point) {
  if (plan_.stepping.adaptive() && findings_.slowWarning.empty()) {
    findings_.slowWarning = explainSlowSteps(plan_, driver_.engine().control().report(point.lane),
                                             point.steps, point.time);
  }
}

void Diagnostics::onEnd(const Point& point, MemberStatus /*status*/, const Fault* fault) {
  Trajectory& trajectory = point.trajectory;
  if (fault != nullptr) {
    findings_.add({fault->message, trajectory.member, fault->ofStep && !plan_.stepping.adaptive()});
  } else if (point.steps > 0) {
    // The end counts as one more sample, for one step. A short run from rest has no other kinetic
    // energy.
    EnergyRecord& record = trajectory.energy;
    const Number error = abs(point.quantities->energy(point.lane) - trajectory.startEnergy);
    const Number step = abs(point.time - plan_.startTime) / static_cast<double>(point.steps);
    record = {std::max(record.error, error),
              record.kinetic + point.quantities->kineticEnergy(point.lane) * step,
              record.duration + step};
  }
  const Drift drift = driftOf(plan_, trajectory, point.time);
  findings_.relativeEnergyError = std::max(findings_.relativeEnergyError, drift.relative);
  if (fault == nullptr && point.steps > 0) {
    findings_.drift.add(drift);
  }
}

std::optional<Fault> Diagnostics::explain(const Point& before) {
  std::string cause = explainFailedDerivatives(plan_, driver_.engine(), before.lane);
  return cause.empty() ? std::nullopt : std::optional(Fault{std::move(cause)});
}

Findings Diagnostics::take() {
  findings_.roundingWarning = rounding_.warning();
  if (driver_.mayHaveMissedCrossings()) {
    findings_.crossingWarning =
        "a quantity of `section` or `stop_when` varies so fast within a step that crossings may be "
        "missed; give a smaller `tau`";
  }
  return std::exchange(findings_, {});
}

}  // namespace homs::vm
