#include "vm/diagnostics/findings.hpp"

#include <algorithm>

#include "vm/diagnostics/steps/step_advice.hpp"

namespace homs::vm {

void Drift::add(const Drift& other) {
  const std::uint64_t total = count + other.count;
  if (other.count > 0 && (other.error > error || (other.error == error && other.member < member))) {
    *this = other;
  }
  count = total;
}

Drift driftOf(const DriverPlan& plan, const Trajectory& trajectory, const Number& time) {
  const Number error = std::max(trajectory.energy.error, trajectory.rowError);
  const Number kinetic = trajectory.energy.meanKinetic();
  const Number relative = kinetic > 0.0 ? error / kinetic : Number();
  const bool tooLarge =
      relative > kWorstEnergyError && plan.model.program().conservesEnergy() &&
      error > abs(trajectory.startEnergy) * Number::epsilon(plan.precision()) * 16.0;
  return {tooLarge ? 1U : 0U, relative, error, trajectory.member, time};
}

void Findings::add(const Findings& other) {
  if (!other.failure.empty() && (failure.empty() || other.failedMember < failedMember)) {
    failure = other.failure;
    failedMember = other.failedMember;
    stepWasTooLong = other.stepWasTooLong;
  }
  for (const auto warning :
       {&Findings::roundingWarning, &Findings::slowWarning, &Findings::crossingWarning}) {
    if ((this->*warning).empty()) {
      this->*warning = other.*warning;
    }
  }
  relativeEnergyError = std::max(relativeEnergyError, other.relativeEnergyError);
  drift.add(other.drift);
}

}  // namespace homs::vm
