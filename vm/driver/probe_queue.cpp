#include "vm/driver/probe_queue.hpp"

#include <utility>

namespace homs::vm {

Probe& ProbeQueue::add(const StepSpan& step, bool atEnd) {
  probes_.resize(dense_.slots());
  if (count_ == probes_.size()) {
    flush();
  }
  dense_.keep(count_, atEnd);
  // Field by field, so that numbers with many digits keep their memory.
  Probe& probe = probes_[count_++];
  probe.step = step;
  probe.search.reset();
  probe.time.reset();
  probe.limit.reset();
  probe.writesRow = true;
  probe.ending.reset();
  probe.failure = Failure::None;
  return probe;
}

// A probe that is done keeps its offset, so the last evaluation leaves every result in its slot.
void ProbeQueue::locate() {
  // Of all points, only the end of a last, shorter step counts among a trajectory's steps.
  LaneMask counted = 0;
  for (std::size_t slot = 0; slot < count_; ++slot) {
    counted |= probes_[slot].ending == MemberStatus::Ok ? maskOf(slot) : 0;
  }
  offsets_.resize(count_);
  for (bool searching = true; std::exchange(searching, false);) {
    for (std::size_t slot = 0; slot < count_; ++slot) {
      const Probe& probe = probes_[slot];
      offsets_[slot] = probe.search ? probe.search->length() : probe.offset;
    }
    const StepFailures failures = dense_.evaluate(offsets_, std::exchange(counted, 0));
    forEachLane(failures.all(),
                [&](std::size_t slot) { probes_[slot].failure = failures.of(slot); });
    for (std::size_t slot = 0; slot < count_; ++slot) {
      Probe& probe = probes_[slot];
      if (probe.search && !probe.search->done() && probe.failure == Failure::None) {
        probe.search->take(dense_.points().value(slot, probe.quantity));
        searching = searching || !probe.search->done();
      }
    }
  }
}

void ProbeQueue::flush() {
  if (count_ == 0) {
    return;
  }
  locate();
  for (std::size_t slot = 0; slot < count_; ++slot) {
    if (!probes_[slot].step.trajectory->done()) {
      report(probes_[slot], slot);
    }
  }
  count_ = 0;
}

void ProbeQueue::report(Probe& probe, std::size_t slot) {
  const StepSpan& step = probe.step;
  const Number& offset = offsets_[slot];
  if (probe.failure != Failure::None) {
    observers_.failStep(step.before(), probe.failure);
    return;
  }
  if (probe.search && !probe.ending &&
      (probe.search->jumps() || (probe.limit && abs(offset) >= abs(*probe.limit)))) {
    return;
  }
  Point point = {*step.trajectory, step.count, probe.time ? *probe.time : step.timeAfter(offset),
                 &dense_.points(), slot};
  if (probe.ending == MemberStatus::Stopped && offset == 0.0) {
    // A stop exactly on a step may have its row already.
    probe.writesRow = !plan_.writesStep(--point.steps) || plan_.rowsHaveStatus;
  }
  if (probe.ending) {
    observers_.finish(point, *probe.ending, probe.writesRow);
  } else {
    observers_.row(point);
  }
}

Quantities& ProbeQueue::pointNow(const Number& offset) {
  flush();
  dense_.keep(0, false);
  if (const Failure failure = dense_.evaluate({&offset, 1}, 0).of(0); failure != Failure::None) {
    throw Failed{failure};
  }
  return dense_.points();
}

}  // namespace homs::vm
