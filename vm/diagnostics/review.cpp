#include "vm/diagnostics/review.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "homs/error.hpp"
#include "vm/diagnostics/steps/step_advice.hpp"

namespace homs::vm {

void Review::warn(const std::string& warning) {
  if (!warning.empty() && std::ranges::count(warnings_, warning) == 0) {
    warnings_.push_back(warning);
  }
}

void Review::noteStart(const Orbit& orbit) {
  // A larger model has no time for trials.
  constexpr std::size_t kLargestState = 100'000;
  if (orbit.state.size() <= kLargestState) {
    start_ = {orbit.parameters, momentOf(orbit, plan_.stepping.tau).time, 0, orbit.state};
  }
}

std::optional<PilotRun> Review::pilot(std::uint64_t member,
                                      const std::optional<Number>& endTime) const try {
  Arc arc = {start_.value_or(Orbit()), endTime.value_or(plan_.startTime)};
  arc.steps = static_cast<double>(plan_.extent.wholeSteps + 1);
  // The member has taken steps, so its start is valid.
  if (std::vector<Number> varied; plan_.members) {
    MemberStarter(plan_.model, plan_.precision(), plan_.settings.start, *plan_.members)
        .start(member, varied, arc.start);
  }
  for (const Trigger& trigger : plan_.triggers) {
    if (trigger.stops) {
      arc.stops.push_back(trigger.threshold);
    }
  }
  return arc.start.state.empty() ? std::nullopt : runPilot(plan_.model, arc);
} catch (const MemoryError&) {
  return std::nullopt;
}

void Review::update(const Findings& findings, const Trajectory* running) {
  warn(findings.roundingWarning);
  warn(findings.crossingWarning);
  if (!findings.slowWarning.empty() && !std::exchange(slownessReviewed_, true)) {
    warn(findings.slowWarning);
  }
  // A long run need not end before it warns, once its mean kinetic energy cannot save it.
  constexpr std::uint64_t kStepsForMean = 10'000;
  if (running != nullptr && running->orbit.steps > kStepsForMean) {
    const Drift drift = driftOf(plan_, *running, plan_.extent.endTime.value_or(running->time));
    if (drift.relative > 10 * kWorstEnergyError) {
      reviewDrift(drift, 1);
    }
  }
}

void Review::conclude(const Findings& findings, std::uint64_t trajectories,
                      std::uint64_t diverged) {
  if (!findings.failure.empty() && failure_.empty()) {
    failure_ = findings.failure;
    if (const std::optional<PilotRun> found =
            findings.stepWasTooLong ? pilot(findings.failedMember, plan_.extent.endTime)
                                    : std::nullopt) {
      failure_ += adviceOnStep(plan_.model, plan_.stepping, *found);
    }
    if (plan_.members) {
      failure_ = fmt::format("member {}: {}", findings.failedMember, failure_);
      warn(fmt::format("{} of {} members diverged; first to diverge: {}", diverged, trajectories,
                       failure_));
    }
  }
  reviewDrift(findings.drift, trajectories);
}

void Review::reviewDrift(const Drift& drift, std::uint64_t trajectories) {
  if (drift.count == 0 || std::exchange(driftReviewed_, true)) {
    return;
  }
  const std::optional<PilotRun> found = pilot(drift.member, drift.endTime);
  // Near an equilibrium the kinetic energy may be as small as the rounding of the potential.
  if (found && drift.error <= energyNoise(plan_.model, plan_.precision(), *found) * 16.0) {
    return;
  }
  std::string advice = plan_.settings.step.tolerance
                           ? "lower the `tolerance`"
                           : "check whether the potential has a jump, or use more `digits`";
  if (!plan_.stepping.adaptive()) {
    advice = fmt::format("`tau={}` is too long: use `adaptive`, or a smaller `tau`{}",
                         plan_.stepping.tau.toDouble(),
                         found ? adviceOnStep(plan_.model, plan_.stepping, *found) : "");
  }
  const std::string error = "the relative energy error is " + drift.relative.toString(2);
  warn(plan_.members ? fmt::format("{} of {} members lost their energy; in member {} {}; {}",
                                   drift.count, trajectories, drift.member, error, advice)
                     : fmt::format("{}, so the orbit may be wrong; {}", error, advice));
}

}  // namespace homs::vm
