#include "vm/driver/driver.hpp"

#include <algorithm>
#include <utility>

namespace homs::vm {

Driver::Driver(const DriverPlan& plan, const EngineSettings& settings)
    : plan_(plan),
      engine_(plan.model, settings, plan.stepping.tau),
      observers_(plan),
      locator_(plan, engine_, observers_),
      lanes_(engine_.lanes()) {
  replan();
}

void Driver::replan() {
  Clock& clock = engine_.clock();
  clock.endAt(plan_.stepping.adaptive() ? plan_.extent.endTime : std::nullopt);
  forEachLane(busy_ & ~clock.paused(),
              [&](std::size_t lane) { clock.pauseAt(lane, plan_.nextDue(clock.steps(lane))); });
  ended_ = 0;
}

void Driver::load(Trajectory& trajectory, const Orbit& orbit) {
  const auto lane = static_cast<std::size_t>(std::countr_one(busy_));
  if (engine_.clock().tau() == plan_.stepping.tau) {
    engine_.load(lane, orbit);
  } else {
    engine_.restart(orbit, plan_.stepping.tau);
  }
  const std::uint64_t steps = orbit.steps;
  engine_.clock().pauseAt(lane, trajectory.settled ? plan_.nextDue(steps) : steps);
  trajectory.orbit = {.steps = steps};
  trajectory.stage = Trajectory::Stage::OnLane;
  trajectory.keepsEnd = false;
  lanes_[lane] = &trajectory;
  busy_ |= maskOf(lane);
  fresh_ |= maskOf(lane);
}

Point Driver::pointOn(std::size_t lane) {
  const Clock& clock = engine_.clock();
  return {*lanes_[lane], clock.steps(lane), clock.time(lane), &engine_.quantities(), lane};
}

void Driver::enter(std::size_t lane) {
  Trajectory& trajectory = *lanes_[lane];
  const Point point = pointOn(lane);
  if (!std::exchange(trajectory.begun, true)) {
    begin(point);
  }
  if (trajectory.done()) {
    free(lane);
    return;
  }
  if (const EnergySampler* sampler = engine_.energySampler()) {
    sampler->setStartEnergy(lane, trajectory.startEnergy);
  }
  locator_.arm(trajectory, lane);
  observers_.tell(&Observer::onEnter, point);
}

void Driver::begin(const Point& start) {
  if (!observers_.ask(&Observer::onBegin, start)) {
    return;
  }
  for (const Trigger& trigger : plan_.triggers) {
    const Threshold& threshold = trigger.threshold;
    if (trigger.stops &&
        threshold.firesBetween(trigger.level,
                               start.quantities->value(start.lane, threshold.quantity))) {
      observers_.finish(start, MemberStatus::Stopped, true);
      return;
    }
  }
  const auto isAtStart = [&](const Number& time) {
    if (plan_.stepping.adaptive()) {
      return time == plan_.startTime;
    }
    const GridPoint point = placeOnGrid(time, plan_.stepping.tau, plan_.startTime);
    return point.steps == 0 && !point.rest;
  };
  Point row = start;
  for (std::uint64_t& k = start.trajectory.timesDone; k < plan_.times.size(); ++k) {
    row.time = plan_.givenTime(k);
    if (!isAtStart(row.time) || !observers_.row(row)) {
      break;
    }
  }
}

bool Driver::standsAtEnd(std::size_t lane) const {
  return engine_.clock().steps(lane) == plan_.extent.wholeSteps || hasLane(ended_, lane);
}

std::uint64_t Driver::advance(std::uint64_t attempts) {
  forEachLane(std::exchange(fresh_, 0), [&](std::size_t lane) { enter(lane); });
  if (busy_ == 0 || attendPauses()) {
    return 0;
  }
  for (const Observer* observer : observers_) {
    attempts = std::min(attempts, observer->allowance());
  }
  const StepResult result = engine_.advance(attempts);
  ended_ |= result.ended;
  LaneMask vacated = 0;
  forEachLane(result.failures.all() | result.marked, [&](std::size_t lane) {
    if (lanes_[lane]->done()) {
      vacated |= maskOf(lane);
    } else if (hasLane(result.failures.all(), lane)) {
      fail(lane, result.failures.of(lane));
      vacated |= maskOf(lane);
    } else {
      if (std::ranges::any_of(plan_.triggers, &Trigger::stops)) {
        takeEnergy(lane);
      }
      vacated |= follow(lane, locator_.attend(*lanes_[lane], lane)) ? 0 : maskOf(lane);
    }
  });
  // Only now, so that nothing disturbs the engine's record of the step.
  forEachLane(vacated, [&](std::size_t lane) { free(lane); });
  observers_.tell(&Observer::onSteps, result.attempts);
  return result.attempts;
}

// Returns whether a lane has come free, or cannot take a step yet.
bool Driver::attendPauses() {
  Clock& clock = engine_.clock();
  const LaneMask paused = clock.paused();
  bool anyAtEnd = false;
  forEachLane(paused | ended_, [&](std::size_t lane) {
    const std::uint64_t steps = clock.steps(lane);
    const bool last = standsAtEnd(lane);
    const bool endsHere = steps == plan_.extent.wholeSteps && !plan_.extent.shortStep;
    if (hasLane(paused, lane) && plan_.writesStep(steps) && !endsHere) {
      observers_.row(pointOn(lane));
    }
    clock.pauseAt(lane, plan_.nextDue(steps));
    if (lanes_[lane]->done()) {
      free(lane);
    } else if (last) {
      close(lane);
    }
    anyAtEnd = anyAtEnd || last || !hasLane(busy_, lane);
  });
  return anyAtEnd;
}

void Driver::close(std::size_t lane) {
  takeStock(lane);
  observers_.tell(&Observer::onLeave, lane);
  Trajectory& trajectory = *lanes_[lane];
  std::optional<Number> length = plan_.extent.shortStep;
  if (trajectory.ended) {
    length = engine_.clock().now(lane).until(plan_.extent.endTime.value_or(0));
  }
  trajectory.keepsEnd = plan_.keepsEnds;
  if (trajectory.keepsEnd) {
    engine_.save(lane, trajectory.orbit);
  }
  if (!follow(lane, locator_.close(trajectory, lane, length))) {
    free(lane);
  }
}

bool Driver::follow(std::size_t lane, PointLocator::Outcome outcome) {
  if (outcome == PointLocator::Outcome::Changed) {
    observers_.tell(&Observer::onLeave, lane);
    Orbit orbit;
    engine_.save(lane, orbit);
    Orbit changed = locator_.changedOrbit();
    changed.parameters = std::move(orbit.parameters);
    engine_.load(lane, changed);
    lanes_[lane]->keepsEnd = false;
    ended_ &= ~maskOf(lane);
    fresh_ |= maskOf(lane);
  }
  return outcome != PointLocator::Outcome::Ended;
}

void Driver::fail(std::size_t lane, Failure failure) {
  locator_.flush();
  if (lanes_[lane]->done()) {
    return;
  }
  takeEnergy(lane);
  if (const Point before = pointOn(lane); observers_.ask(&Observer::explain, before)) {
    observers_.failStep(before, failure);
  }
}

void Driver::takeEnergy(std::size_t lane) {
  if (const EnergySampler* sampler = engine_.energySampler()) {
    lanes_[lane]->energy = sampler->record(lane);
  }
}

void Driver::takeStock(std::size_t lane) {
  const Point point = pointOn(lane);
  point.trajectory.orbit.steps = point.steps;
  point.trajectory.time = point.time;
  point.trajectory.ended = hasLane(ended_, lane);
  takeEnergy(lane);
  observers_.tell(&Observer::onRest, point);
}

void Driver::free(std::size_t lane) {
  observers_.tell(&Observer::onLeave, lane);
  engine_.release(lane);
  for (LaneMask* mask : {&busy_, &fresh_, &ended_}) {
    *mask &= ~maskOf(lane);
  }
}

void Driver::rest() {
  locator_.flush();
  forEachLane(busy_,
              [&](std::size_t lane) { lanes_[lane]->done() ? free(lane) : takeStock(lane); });
  if (busy_ == 0) {
    observers_.tell(&Observer::onIdle);
  }
}

void Driver::saveOrbits() {
  const LaneMask paused = engine_.clock().paused();
  forEachLane(busy_, [&](std::size_t lane) {
    engine_.save(lane, lanes_[lane]->orbit);
    lanes_[lane]->settled = !hasLane(paused, lane);
  });
}

void Driver::unload() {
  forEachLane(busy_, [&](std::size_t lane) {
    lanes_[lane]->stage = Trajectory::Stage::Waiting;
    free(lane);
  });
  rest();
}

}  // namespace homs::vm
