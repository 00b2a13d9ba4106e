// The loop that drives an engine. A single run and each thread of an ensemble use the same one.
#include "vm/run/worker.hpp"

#include <algorithm>
#include <utility>

#include <fmt/format.h>

#include "homs/error.hpp"

namespace homs::vm {
namespace {

constexpr auto kRoundTime = std::chrono::milliseconds(25);
/// A round ends early once a worker has made this much output, which then still fits in cache.
constexpr std::size_t kRoundBytes = std::size_t{1} << 20;

/// Adds to `sum` what a histogram has gained.
void addGrowth(const std::vector<std::uint64_t>& before, const std::vector<std::uint64_t>& after,
               std::vector<std::uint64_t>& sum) {
  sum.resize(std::max(sum.size(), after.size()));
  for (std::size_t k = 0; k < after.size(); ++k) {
    sum[k] += after[k] - (k < before.size() ? before[k] : 0);
  }
}

}  // namespace

Worker::Worker(const RunPlan& plan, EngineSettings settings)
    : plan_(plan),
      settings_(std::move(settings)),
      engine_(makeEngine(plan.model, settings_)),
      recorder_(plan),
      lanes_(engine_->lanes()),
      endValues_(plan.triggers.size()) {
  engine_->setStep(plan.stepping.tau);
  if (plan.members) {
    starter_.emplace(plan.model, plan.precision(), plan.settings.start, *plan.members);
  }
}

double Worker::work(Round& round) {
  began_ = lastClock_ = std::chrono::steady_clock::now();
  drained_ = false;
  sinceClock_ = 0;
  do {
    fillLanes(round);
    if (busy_ == 0) {
      if (drained_) {
        break;
      }
      pace(round, 1);
    } else if (round.pauseAtEnd && lanes_[0].trajectory->orbit.steps == plan_.extent.wholeSteps) {
      break;
    } else {
      // A lane that has just come free is filled before the next step.
      pace(round, settleLanes(round) ? 1 : advance());
    }
  } while (!round.over.load(std::memory_order_relaxed));
  return std::chrono::duration<double>(std::chrono::steady_clock::now() - began_).count();
}

void Worker::pace(Round& round, std::uint64_t work) {
  sinceClock_ += work;
  bool over = recorder_.bytes() >= kRoundBytes;
  if (sinceClock_ >= stride_) {
    const auto now = std::chrono::steady_clock::now();
    const bool quick = now - lastClock_ < std::chrono::microseconds(500);
    stride_ = quick ? 2 * stride_ : (stride_ + 1) / 2;
    sinceClock_ = 0;
    lastClock_ = now;
    over = over || now - began_ >= kRoundTime;
  }
  if (over) {
    round.over.store(true, std::memory_order_relaxed);
  }
}

// All lanes are loaded before any is read, as the engine evaluates the energy for all at once.
void Worker::fillLanes(Round& round) {
  const std::size_t room = std::min(lanes_.size(), round.share);
  if (drained_ || busy_ >= room) {
    return;
  }
  for (std::size_t lane = 0; lane < lanes_.size() && busy_ < room && !drained_; ++lane) {
    if (lanes_[lane].trajectory == nullptr) {
      drained_ = !round.claim(lanes_[lane]);
      if (!drained_ && load(lane)) {
        ++busy_;
      } else {
        lanes_[lane].trajectory = nullptr;
      }
    }
  }
  for (std::size_t lane = 0; lane < lanes_.size(); ++lane) {
    if (lanes_[lane].trajectory != nullptr && !lanes_[lane].trajectory->begun) {
      beginTrajectory(lane);
      freeIfDone(lane);
    }
  }
}

bool Worker::load(std::size_t lane) {
  Lane& slot = lanes_[lane];
  Trajectory& trajectory = *slot.trajectory;
  try {
    if (starter_ && !starter_->start(slot.member, slot.varied, start_)) {
      recorder_.forbid(slot);
      return false;
    }
  } catch (const InputError& error) {
    recorder_.diverge(slot, plan_.startTime, error.what());
    return false;
  }
  engine_->load(lane, trajectory.orbit.state.empty() ? start_ : trajectory.orbit);
  const std::uint64_t steps = trajectory.orbit.steps;
  trajectory.orbit = {.steps = steps};
  slot.due = trajectory.settled ? plan_.nextDue(steps) : steps;
  return true;
}

void Worker::beginTrajectory(std::size_t lane) {
  Lane& slot = lanes_[lane];
  Trajectory& trajectory = *slot.trajectory;
  trajectory.begun = true;
  trajectory.startEnergy = read(lane, 2 * plan_.model.dimension());
  if (!trajectory.startEnergy.isFinite()) {
    recorder_.diverge(slot, plan_.startTime,
                      fmt::format("the energy is not finite at step 0, t = {}; start away from the "
                                  "singularities of the potential, with --state or --param",
                                  plan_.startTime.toDouble()));
    return;
  }
  for (const Trigger& trigger : plan_.triggers) {
    if (trigger.stops && trigger.firesBetween(trigger.level, read(lane, trigger.watch.quantity))) {
      if (recorder_.record(slot, *engine_, lane, plan_.startTime, MemberStatus::Stopped)) {
        recorder_.finish(slot, MemberStatus::Stopped);
      }
      return;
    }
  }
}

// Returns whether a lane has come free.
bool Worker::settleLanes(const Round& round) {
  const std::size_t before = busy_;
  for (std::size_t lane = 0; lane < lanes_.size(); ++lane) {
    Lane& slot = lanes_[lane];
    if (slot.trajectory == nullptr || slot.trajectory->orbit.steps != slot.due) {
      continue;
    }
    const std::uint64_t step = slot.due;
    const bool last = step == plan_.extent.wholeSteps;
    if (plan_.writesStep(step) && (!last || plan_.extent.shortStep)) {
      recorder_.record(slot, *engine_, lane, engine_->time(lane));
    }
    if (last && slot.trajectory->stage != Trajectory::Stage::Done) {
      close(lane, round.keepEnds);
    }
    slot.due = plan_.nextDue(step);
    freeIfDone(lane);
  }
  return busy_ < before;
}

void Worker::close(std::size_t lane, bool keepEnd) {
  Lane& slot = lanes_[lane];
  Orbit end;
  if (keepEnd) {
    engine_->save(lane, end);
  }
  if (const std::optional<Number>& length = plan_.extent.shortStep) {
    engine_->save(lane, partialStep().origin());
    countIterations();
    takeShortStep(slot, *length);
    endPartialSteps({});
  } else if (plan_.settings.section ||
             recorder_.record(slot, *engine_, lane, plan_.extent.endTime)) {
    recorder_.finish(slot, MemberStatus::Ok);
  }
  slot.trajectory->orbit = std::move(end);
}

void Worker::takeShortStep(Lane& lane, const Number& length) {
  PartialStep& step = partialStep();
  step.begin();
  ++lane.trajectory->orbit.steps;
  try {
    const Number zero(0, plan_.precision());
    std::vector<Number> startValues;
    startValues.reserve(plan_.triggers.size());
    for (const Trigger& trigger : plan_.triggers) {
      startValues.push_back(step.valueAfter(zero, trigger.watch.quantity));
    }
    const std::vector<std::uint64_t> iterations = step.iterations();
    step.after(length);
    addGrowth(iterations, step.iterations(), recorder_.tally().iterations);
    std::uint32_t fired = 0;
    for (std::size_t k = 0; k < plan_.triggers.size(); ++k) {
      endValues_[k] = step.valueAfter(length, plan_.triggers[k].watch.quantity);
      fired |= plan_.triggers[k].firesBetween(startValues[k], endValues_[k]) ? 1U << k : 0;
    }
    const Number& end = plan_.extent.endTime;
    if (recordCrossings(lane, length, end, fired) &&
        (plan_.settings.section || recorder_.record(lane, step.after(length), 0, end))) {
      recorder_.finish(lane, MemberStatus::Ok);
    }
  } catch (const PartialStep::Failed& failed) {
    failStep(lane, failed.failure);
  }
}

std::uint64_t Worker::advance() {
  std::uint64_t steps = stride_ - sinceClock_;
  for (const Lane& slot : lanes_) {
    if (slot.trajectory != nullptr) {
      steps = std::min(steps, slot.due - slot.trajectory->orbit.steps);
    }
  }
  steps = engine_->advance(steps, events_);
  for (const Lane& slot : lanes_) {
    if (slot.trajectory != nullptr) {
      slot.trajectory->orbit.steps += steps;
    }
  }
  for (const LaneEvent& event : events_) {
    attend(event);
  }
  // Only now, so that nothing disturbs the engine's record of the step.
  for (const LaneEvent& event : events_) {
    freeIfDone(event.lane);
  }
  return steps;
}

void Worker::attend(const LaneEvent& event) {
  Lane& slot = lanes_[event.lane];
  if (event.failure != Failure::None) {
    failStep(slot, event.failure);
    return;
  }
  for (std::size_t k = 0; k < plan_.triggers.size(); ++k) {
    if ((event.watches >> k & 1U) != 0) {
      endValues_[k] = read(event.lane, plan_.triggers[k].watch.quantity);
    }
  }
  engine_->savePrevious(event.lane, partialStep().origin());
  partialStep().begin();
  Orbit current;
  if (!sideEngine_) {
    engine_->save(event.lane, current);
    countIterations();
  }
  try {
    recordCrossings(slot, plan_.stepping.tau, engine_->time(event.lane), event.watches);
  } catch (const PartialStep::Failed& failed) {
    failStep(slot, failed.failure);
  }
  endPartialSteps(current);
}

// Records the crossings within the step that `partialStep` begins, and returns whether the
// trajectory goes on.
bool Worker::recordCrossings(Lane& lane, const Number& length, const Number& endTime,
                             std::uint32_t fired) {
  PartialStep& step = partialStep();
  std::optional<Number> stop;
  std::optional<Number> crossing;
  for (std::size_t k = 0; k < plan_.triggers.size(); ++k) {
    if ((fired >> k & 1U) == 0) {
      continue;
    }
    const Trigger& trigger = plan_.triggers[k];
    const auto root = step.locate(trigger.watch.quantity, trigger.level, length, endValues_[k]);
    if (trigger.stops && (!stop || abs(root.length) < abs(*stop))) {
      stop = root.length;
    } else if (!trigger.stops && !root.jump) {
      crossing = root.length;
    }
  }
  const auto record = [&](const Number& part, MemberStatus status) {
    const Number time = part == length ? endTime : step.originTime() + part;
    return recorder_.record(lane, step.after(part), 0, time, status);
  };
  if (crossing && (!stop || abs(*crossing) < abs(*stop)) && !record(*crossing, MemberStatus::Ok)) {
    return false;
  }
  if (!stop) {
    return true;
  }
  std::uint64_t& steps = lane.trajectory->orbit.steps;
  steps -= *stop == 0.0 ? 1 : 0;
  // A stop exactly on a step may have its row already. A member needs one more for its status.
  const bool written = *stop == 0.0 && !plan_.members && plan_.writesStep(steps);
  if (written || record(*stop, MemberStatus::Stopped)) {
    recorder_.finish(lane, MemberStatus::Stopped);
  }
  return false;
}

void Worker::failStep(Lane& lane, Failure failure) {
  const std::uint64_t failed = lane.trajectory->orbit.steps--;
  const Number time = plan_.timeAt(failed - 1);
  recorder_.diverge(lane, time, describeFailure(failure, failed, time));
}

void Worker::freeIfDone(std::size_t lane) {
  Trajectory*& trajectory = lanes_[lane].trajectory;
  if (trajectory->stage == Trajectory::Stage::Done) {
    trajectory = nullptr;
    engine_->release(lane);
    --busy_;
  }
}

void Worker::saveOrbits() {
  for (std::size_t lane = 0; lane < lanes_.size(); ++lane) {
    if (Trajectory* const trajectory = lanes_[lane].trajectory) {
      engine_->save(lane, trajectory->orbit);
      trajectory->settled = lanes_[lane].due > trajectory->orbit.steps;
    }
  }
}

void Worker::park() {
  saveOrbits();
  for (std::size_t lane = 0; lane < lanes_.size(); ++lane) {
    if (Trajectory* const trajectory = std::exchange(lanes_[lane].trajectory, nullptr)) {
      trajectory->stage = Trajectory::Stage::Waiting;
      engine_->release(lane);
    }
  }
  busy_ = 0;
}

Tally Worker::takeTally() {
  countIterations();
  return recorder_.takeTally();
}

void Worker::countIterations() {
  std::vector<std::uint64_t> iterations = engine_->iterations();
  addGrowth(reportedIterations_, iterations, recorder_.tally().iterations);
  reportedIterations_ = std::move(iterations);
}

PartialStep& Worker::partialStep() {
  if (partialStep_) {
    return *partialStep_;
  }
  if (!plan_.model.looped()) {
    EngineSettings settings = settings_;
    settings.manyLanes = false;
    settings.watches.clear();
    sideEngine_ = makeEngine(plan_.model, settings);
    sideEngine_->setStep(plan_.stepping.tau);
  }
  return partialStep_.emplace(plan_, sideEngine_ ? *sideEngine_ : *engine_);
}

// If the partial steps ran on the main engine, leaves it as they found it.
void Worker::endPartialSteps(const Orbit& current) {
  if (sideEngine_) {
    return;
  }
  partialStep().restoreStep();
  reportedIterations_ = engine_->iterations();
  if (!current.state.empty()) {
    engine_->load(0, current);
  }
}

Number Worker::read(std::size_t lane, std::size_t quantity) {
  Number value;
  engine_->read(lane, {&quantity, 1}, {&value, 1});
  return value;
}

}  // namespace homs::vm
