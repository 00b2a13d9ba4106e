#include "vm/run/job/worker.hpp"

#include <algorithm>

#include "homs/error.hpp"

namespace homs::vm {

Worker::Worker(const RunPlan& plan, const EngineSettings& settings)
    : plan_(plan), driver_(plan, settings), recorder_(plan), diagnostics_(plan, driver_) {
  driver_.observers().add(recorder_);
  if (plan.members) {
    starter_.emplace(plan.model, plan.precision(), plan.settings.start, *plan.members);
    starter_->differentiateBy(plan.derivatives);
  }
}

double Worker::work(TimeSlice& slice) {
  // A slice ends early once a worker has made this much output, which then still fits in cache.
  constexpr std::size_t kSliceBytes = std::size_t{1} << 20;
  const std::size_t room = std::min(driver_.engine().lanes(), slice.share);
  timer_.begin();
  bool drained = false;
  do {
    for (std::size_t filled = driver_.count(); filled < room && !drained; ++filled) {
      Trajectory* const trajectory = slice.claim();
      drained = trajectory == nullptr;
      if (!drained) {
        load(*trajectory);
      }
    }
    if (driver_.count() == 0 ? drained : slice.pauseAtEnd && driver_.standsAtEnd(0)) {
      break;
    }
    const std::uint64_t attempts = driver_.advance(timer_.allowance());
    if (timer_.count(std::max<std::uint64_t>(attempts, 1)) || recorder_.bytes() >= kSliceBytes) {
      slice.over.store(true, std::memory_order_relaxed);
    }
  } while (!slice.over.load(std::memory_order_relaxed));
  driver_.rest();
  return timer_.seconds();
}

void Worker::load(Trajectory& trajectory) {
  try {
    if (starter_ && !starter_->start(trajectory.member, trajectory.varied, start_)) {
      driver_.observers().finish({trajectory, 0, kEmptyCell}, MemberStatus::Forbidden, false);
      return;
    }
  } catch (const InputError& invalidStart) {
    driver_.observers().fail({trajectory, 0, plan_.startTime}, {invalidStart.what()});
    return;
  }
  driver_.load(trajectory, trajectory.orbit.state.empty() ? start_ : trajectory.orbit);
}

void Worker::park() {
  driver_.saveOrbits();
  driver_.unload();
}

Tally Worker::takeTally() {
  Tally tally = recorder_.take();
  driver_.engine().takeIterations(tally.iterations);
  tally.findings = diagnostics_.take();
  return tally;
}

}  // namespace homs::vm
