#include "vm/driver/point_locator.hpp"

namespace homs::vm {

PointLocator::PointLocator(const DriverPlan& plan, Engine& engine, const Observers& observers)
    : plan_(plan),
      engine_(engine),
      observers_(observers),
      dense_(engine.denseOutput(!plan.writesLastRow)),
      queue_(plan, *dense_, observers) {}

void PointLocator::arm(const Trajectory& trajectory, std::size_t lane) {
  if (!plan_.times.empty()) {
    engine_.clock().alarmAt(lane, hasTimeLeft(trajectory)
                                      ? std::optional(plan_.givenTime(trajectory.timesDone))
                                      : std::nullopt);
  }
}

PointLocator::Outcome PointLocator::attend(Trajectory& trajectory, std::size_t lane) {
  if (const CrossingDetector* detector = engine_.detector()) {
    detector->read(lane, readings_);
  }
  const Clock& clock = engine_.clock();
  const StepSpan step = {&trajectory, clock.steps(lane),
                         dense_->open(lane, DenseOutput::Step::Last), clock.lastStep(lane),
                         clock.time(lane)};
  const Outcome outcome = closeStep(probeStep(step, true));
  if (outcome == Outcome::Passed || outcome == Outcome::Unfinished) {
    arm(trajectory, lane);
  }
  return outcome;
}

PointLocator::Outcome PointLocator::close(Trajectory& trajectory, std::size_t lane,
                                          const std::optional<Number>& length) {
  const Clock& clock = engine_.clock();
  const Number endTime = plan_.extent.endTime.value_or(clock.time(lane));
  if (!length && !hasTimeLeft(trajectory) && queue_.empty()) {
    observers_.finish({trajectory, clock.steps(lane), endTime, &engine_.quantities(), lane},
                      MemberStatus::Ok, plan_.writesLastRow);
    return Outcome::Ended;
  }
  const StepSpan step = {&trajectory, clock.steps(lane) + (length ? 1 : 0),
                         dense_->open(lane, DenseOutput::Step::Next), length.value_or(0), endTime};
  if (length && !plan_.triggers.empty()) {
    queue_.flush();
    // If this fails, nothing has fired, and the probe of the end fails in the same way.
    dense_->scan(*length, readings_);
  } else {
    readings_.assign(plan_.triggers.size(), {});
  }
  const Outcome outcome = probeStep(step, false);
  if (outcome != Outcome::Passed) {
    return closeStep(outcome);
  }
  Probe& end = queue_.add(step);
  end.offset = step.length;
  end.writesRow = plan_.writesLastRow;
  end.ending = MemberStatus::Ok;
  return closeStep(Outcome::Ended);
}

PointLocator::Outcome PointLocator::closeStep(Outcome outcome) {
  if (dense_->borrowsEngine()) {
    queue_.flush();
  }
  dense_->close(outcome == Outcome::Unfinished);
  return outcome;
}

void PointLocator::findCrossings(const StepSpan& step) {
  cuts_.clear();
  crossings_.clear();
  for (std::size_t k = 0; k < plan_.triggers.size(); ++k) {
    if (!readings_[k].fired) {
      continue;
    }
    const Trigger& trigger = plan_.triggers[k];
    const CrossingScan::ValueAfter valueAfter = [this, &trigger](const Number& offset) {
      return queue_.pointNow(offset).value(0, trigger.threshold.quantity);
    };
    for (const Bracket& bracket :
         scan_.scan(trigger.threshold, readings_[k], step.length, trigger.cutsStep(), valueAfter)) {
      (trigger.cutsStep() ? cuts_ : crossings_).push_back({&trigger, bracket});
    }
  }
}

Probe& PointLocator::probeRoot(const StepSpan& step, const Crossing& crossing) {
  Probe& probe = queue_.add(step);
  probe.search.emplace(crossing.bracket, crossing.trigger->level);
  probe.quantity = crossing.trigger->threshold.quantity;
  return probe;
}

Number PointLocator::locateNow(const Crossing& crossing) {
  const auto& [trigger, bracket] = crossing;
  const Threshold& threshold = trigger->threshold;
  const auto valueAt = [&](const Number& offset) {
    return queue_.pointNow(offset).value(0, threshold.quantity);
  };
  RootSearch search(bracket, trigger->level);
  while (!search.done()) {
    search.take(valueAt(search.length()));
  }
  // An action must come at or beyond the level, or the same crossing would be found again.
  Number offset = search.length();
  for (Number nudge = bracket.late * Number::epsilon(plan_.precision());
       trigger->action && offset != bracket.late &&
       !threshold.firesBetween(bracket.earlyValue, valueAt(offset));
       nudge = nudge * 2.0) {
    offset = abs(offset + nudge) < abs(bracket.late) ? offset + nudge : bracket.late;
  }
  return offset;
}

PointLocator::Outcome PointLocator::probeStep(const StepSpan& step, bool whole) try {
  findCrossings(step);
  if (cuts_.size() == 1 && cuts_[0].trigger->stops && crossings_.empty() &&
      !hasTimeLeft(*step.trajectory)) {
    probeRoot(step, cuts_[0]).ending = MemberStatus::Stopped;
    return Outcome::Ended;
  }
  // The other rows depend on where the step is cut, so that cannot wait.
  std::optional<Number> cut;
  const Trigger* first = nullptr;
  for (const Crossing& crossing : cuts_) {
    if (const Number offset = locateNow(crossing); !cut || abs(offset) < abs(*cut)) {
      cut = offset;
      first = crossing.trigger;
    }
  }
  for (const Crossing& crossing : crossings_) {
    probeRoot(step, crossing).limit = cut;
  }
  if (!probeTimes(step, cut, whole)) {
    return Outcome::Unfinished;
  }
  if (!cut) {
    return Outcome::Passed;
  }
  if (!first->stops) {
    act(step, *first, *cut);
    return Outcome::Changed;
  }
  Probe& probe = queue_.add(step);
  probe.offset = *cut;
  probe.ending = MemberStatus::Stopped;
  return Outcome::Ended;
} catch (const ProbeQueue::Failed& failed) {
  if (!step.trajectory->done()) {
    observers_.failStep(step.before(), failed.failure);
  }
  return Outcome::Ended;
}

// What the method remembers of earlier steps no longer holds, so only the time is kept.
void PointLocator::act(const StepSpan& step, const Trigger& trigger, const Number& offset) {
  const Number time = step.timeAfter(offset);
  changed_ = {.startTime = plan_.startTime,
              .steps = step.count,
              .state = queue_.pointNow(offset).state(0),
              .memory = {{kTimeMemory, {time, Number(), offset}}}};
  trigger.action(time, changed_.state);
}

// Returns false if the step holds too many rows.
bool PointLocator::probeTimes(const StepSpan& step, const std::optional<Number>& cut, bool whole) {
  Trajectory& trajectory = *step.trajectory;
  const bool onGrid = whole && !plan_.stepping.adaptive();
  for (std::size_t rows = 0; hasTimeLeft(trajectory); ++rows, ++trajectory.timesDone) {
    const Number time = plan_.givenTime(trajectory.timesDone);
    const Number offset = step.start.until(time);
    const GridPoint point =
        onGrid ? placeOnGrid(time, plan_.stepping.tau, plan_.startTime) : GridPoint();
    const bool atEnd = onGrid && !point.rest && point.steps == step.count;
    const bool beyond =
        onGrid ? point.steps >= step.count && !atEnd : whole && abs(offset) > abs(step.length);
    if (beyond || (cut && abs(offset) >= abs(*cut))) {
      break;
    }
    if (rows >= plan_.mostRowsAtOnce) {
      return false;
    }
    Probe& probe = queue_.add(step, atEnd);
    probe.offset = atEnd || step.length == 0.0 ? 0 : offset;
    probe.time = time;
  }
  return true;
}

}  // namespace homs::vm
