#include "vm/diagnostics/rounding/rounding_monitor.hpp"

#include <fmt/format.h>

#include <limits>
#include <utility>

#include "homs/error.hpp"

namespace homs::vm {
namespace {

/// A change that is not finite is the most suspect of all.
Number sizeOfChange(const Number& change) {
  return change.isFinite() ? abs(change) : std::numeric_limits<double>::infinity();
}

std::optional<std::string> describeFinding(const std::optional<std::string>& cause,
                                           std::uint64_t stepsBefore, const Number& time) {
  if (!cause) {
    return std::nullopt;
  }
  return fmt::format("in step {}, from t = {}, the model's formulas {}", stepsBefore + 1,
                     time.toDouble(), *cause);
}

}  // namespace

RoundingMonitor::RoundingMonitor(const RunPlan& plan, Engine& engine)
    : plan_(plan),
      engine_(engine),

      leastSuspectChange_(pow(Number::epsilon(plan.precision()), 0.7)),
      budget_(plan, engine.lanes()),
      audit_(plan.model, plan.stepping.engine) {}

void RoundingMonitor::onEnter(const Point& point) {
  if (lane_ || !budget_.fits() || !warning_.empty() || budget_.steps() < nextLook_) {
    return;
  }
  lane_ = point.lane;
  current_.member = point.trajectory.member;
  engine_.save(point.lane, current_.start);
  lastEnergy_ = engine_.quantities().energy(point.lane);
  nextLook_ = budget_.steps() + budget_.interval();
}

std::uint64_t RoundingMonitor::allowance() const {
  return lane_ && nextLook_ > budget_.steps() ? nextLook_ - budget_.steps() : budget_.interval();
}

void RoundingMonitor::onSteps(std::uint64_t attempts) {
  budget_.earn(attempts);
  if (!lane_ || budget_.steps() < nextLook_) {
    return;
  }
  look();
  nextLook_ = budget_.steps() + budget_.interval();
  if (budget_.steps() >= nextAudit_) {
    examineSuspect();
  }
}

void RoundingMonitor::onLeave(std::size_t lane) {
  if (lane_ == lane) {
    look();
    lane_.reset();
  }
}

void RoundingMonitor::onIdle() {
  budget_.noteEnd();
  examineSuspect();
}

// Closes the current stretch, keeps it if it is the most suspect so far, and opens the next.
void RoundingMonitor::look() {
  const std::size_t lane = lane_.value_or(0);
  current_.steps = engine_.clock().steps(lane) - current_.start.steps;
  if (current_.steps == 0 || !warning_.empty()) {
    return;
  }
  if (!firstStepAudited_ && budget_.affords(0)) {
    firstStepAudited_ = true;
    budget_.spend(0, [&] { warn(current_, examineStart(current_)); });
  }
  const Number energy = engine_.quantities().energy(lane);
  current_.energyChange = sizeOfChange(energy - std::exchange(lastEnergy_, energy));
  // A spoilt step is wrong in more digits than this.
  const bool visible = current_.energyChange >
                       engine_.energySampler()->record(lane).meanKinetic() * leastSuspectChange_;
  if (visible && (!suspect_ || current_.energyChange > suspect_->energyChange)) {
    suspect_ = current_;
  }
  engine_.save(lane, current_.start);
}

void RoundingMonitor::examineSuspect() {
  if (!suspect_ || !warning_.empty() || !budget_.affords(suspect_->steps)) {
    return;
  }
  const Stretch stretch = std::move(*suspect_);
  suspect_.reset();
  nextAudit_ = 4 * budget_.steps();
  budget_.spend(stretch.steps, [&] { warn(stretch, examine(stretch, mostSuspectStep(stretch))); });
}

std::optional<Fault> RoundingMonitor::explain(const Point& before) {
  if (lane_ != before.lane) {
    return std::nullopt;
  }
  lane_.reset();
  current_.steps = before.steps - current_.start.steps;
  std::optional<std::string> finding;
  // A single run has nothing better to do now.
  if (!plan_.members || budget_.affords(current_.steps)) {
    budget_.spend(current_.steps, [&] {
      finding = examine(current_, current_.steps);
      if (!finding && current_.steps > 0) {
        finding = examine(current_, mostSuspectStep(current_));
      }
    });
  }
  return finding ? std::optional(Fault{"rounding ends the orbit: " + *finding}) : std::nullopt;
}

std::optional<std::string> RoundingMonitor::explainEnergy(std::size_t lane) try {
  std::optional<std::string> cause;
  if (plan_.members ? budget_.affords(0) : budget_.fits()) {
    Orbit start;
    engine_.save(lane, start);
    budget_.spend(0, [&] { cause = audit_.examineEnergy(start); });
  }
  return cause ? "the model's formulas " + *cause : cause;
} catch (const MemoryError&) {
  return std::nullopt;
}

Engine& RoundingMonitor::replay(const Stretch& stretch) {
  if (!replay_) {
    replay_.emplace(plan_.model, plan_.stepping.engine.bare(), plan_.stepping.tau);
    replay_->clock().endAt(plan_.stepping.adaptive() ? plan_.extent.endTime : std::nullopt);
  }
  replay_->load(0, stretch.start);
  return *replay_;
}

// The method's own error changes the energy smoothly, and so does a force that depends on time.
// Rounding makes one step's change stand out from those of its neighbours.
std::uint64_t RoundingMonitor::mostSuspectStep(const Stretch& stretch) try {
  Engine& engine = replay(stretch);
  std::vector<Number> changes;
  bool failed = false;
  for (Number energy = engine.quantities().energy(0); changes.size() < stretch.steps && !failed;) {
    failed = engine.advanceTo(engine.clock().steps(0) + 1).failures.all() != 0;
    const Number before = std::exchange(energy, engine.quantities().energy(0));
    changes.push_back(energy - before);
  }
  std::uint64_t worst = 0;
  Number largest;
  for (std::size_t k = 0; k < changes.size() && changes.size() > 1; ++k) {
    const Number& before = changes[k > 0 ? k - 1 : k + 1];
    const Number& after = changes[k + 1 < changes.size() ? k + 1 : k - 1];
    // Of two steps in a row that stand out, the one with the larger change is the likelier.
    const Number spike =
        std::min(sizeOfChange(changes[k] - (before + after) / 2.0), sizeOfChange(changes[k]) * 2.0);
    if (spike > largest) {
      largest = spike;
      worst = k;
    }
  }
  return worst;
} catch (const MemoryError&) {
  return 0;
}

// If a method iterates one kernel at all orders, a short step of the lowest shows the same faults
// at a fraction of the cost.
std::optional<std::string> RoundingMonitor::examineStart(const Stretch& stretch) try {
  const EngineSettings& run = plan_.stepping.engine;
  const MethodInfo& method = methodInfo(run.method);
  if (method.unitPerOrder || !method.iterates()) {
    return examine(stretch, 0);
  }
  const Orbit& orbit = stretch.start;
  const Orbit start = {orbit.parameters, momentOf(orbit, plan_.stepping.tau).time, 0, orbit.state};
  const Number tau =
      engine_.clock().lastStep(lane_.value_or(0)) / static_cast<double>(2 * run.order);
  StepAudit audit(plan_.model, {run.method, method.orders.front(), run.precision, run.epsilon});
  return describeFinding(audit.examine(start, tau), orbit.steps, start.startTime);
} catch (const MemoryError&) {
  return std::nullopt;
}

std::optional<std::string> RoundingMonitor::examine(const Stretch& stretch,
                                                    std::uint64_t step) try {
  Engine& engine = replay(stretch);
  engine.advanceTo(stretch.start.steps + step);
  Orbit orbit;
  engine.save(0, orbit);
  // Its time is rounded once and for all, so that each precision starts from the same point.
  const Orbit start = {orbit.parameters, engine.clock().time(0), 0, orbit.state};
  Number length = plan_.stepping.tau;
  if (plan_.stepping.adaptive()) {
    engine.advanceTo(orbit.steps + 1);
    length = engine.clock().steps(0) > orbit.steps ? engine.clock().lastStep(0)
                                                   : engine.control().report(0).next;
  }
  return describeFinding(audit_.examine(start, length), orbit.steps, start.startTime);
} catch (const MemoryError&) {
  return std::nullopt;
}

void RoundingMonitor::warn(const Stretch& stretch, const std::optional<std::string>& finding) {
  if (finding) {
    warning_ = fmt::format("rounding spoils {}: {}",
                           plan_.members ? fmt::format("member {}", stretch.member) : "the orbit",
                           *finding);
  }
}

}  // namespace homs::vm
