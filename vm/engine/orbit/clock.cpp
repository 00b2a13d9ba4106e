#include "vm/engine/orbit/clock.hpp"

#include <algorithm>
#include <array>
#include <cmath>

namespace homs::vm {
namespace {

Number stepsAsNumber(std::uint64_t steps, Precision precision) {
  return Number::fromInteger(static_cast<std::int64_t>(steps), precision);
}

/// `whole` is an integer from 0 to 10^18, which may have more bits than a double.
std::uint64_t toStepCount(const Number& whole) {
  const double head = whole.toDouble();
  return static_cast<std::uint64_t>(static_cast<std::int64_t>(head) +
                                    std::llround((whole - head).toDouble()));
}

const std::vector<Number>* summedTimeOf(const Orbit& orbit) {
  const auto found = orbit.memory.find(kTimeMemory);
  return found != orbit.memory.end() && found->second.size() == 3 ? &found->second : nullptr;
}

}  // namespace

Number timeAfter(std::uint64_t steps, const Number& tau, const Number& startTime) {
  // Each row asks, so double takes no detour through multiprecision.
  if (tau.precision() == Precision() && startTime.precision() == Precision()) {
    return std::fma(static_cast<double>(steps), tau.toDouble(), startTime.toDouble());
  }
  return Number::apply(bytecode::Opcode::Fma,
                       std::array{stepsAsNumber(steps, tau.precision()), tau, startTime});
}

GridPoint placeOnGrid(const Number& time, const Number& tau, const Number& startTime) {
  // The three inputs were each rounded, so 0.3 is three steps of 0.1 although their bits disagree.
  const Number slack = Number::epsilon(tau.precision()) * 4.0 * std::max(abs(startTime), abs(time));
  const std::uint64_t nearest = toStepCount(floor((time - startTime) / tau + 0.5));
  const Number rest = time - timeAfter(nearest, tau, startTime);
  if (abs(rest) <= slack) {
    return {nearest};
  }
  const std::uint64_t whole = (rest > 0.0) == (tau > 0.0) ? nearest : nearest - 1;
  return {whole, time - timeAfter(whole, tau, startTime)};
}

Moment momentOf(const Orbit& orbit, const Number& tau) {
  const std::vector<Number>* const summed = summedTimeOf(orbit);
  return summed != nullptr ? Moment{(*summed)[0], (*summed)[1]}
                           : Moment{timeAfter(orbit.steps, tau, orbit.startTime)};
}

ClockPlaces::ClockPlaces(Executable& executable, bool adaptive)
    : tau(executable.scalars()),
      startTime(executable.scalars()),
      steps(executable.scalars()),
      time(executable.scalars()),
      carry(executable.scalars()),
      lastTau(executable.scalars()),
      needed(executable.program().timeDependent),
      summed(adaptive) {}

Routine ClockPlaces::read() const {
  Routine routine;
  if (needed && !summed) {
    routine.emit(bytecode::Opcode::Fma, {time, steps, tau, startTime});
  }
  return routine;
}

Routine ClockPlaces::tick(Executable& executable) const {
  using enum bytecode::Opcode;
  Routine routine;
  if (summed) {
    routine.emit(Add, {carry, carry, tau});
    routine.append(Pass{.code = {{Glue::Commit, {time, time, carry}}}});
    routine.emit(Copy, {lastTau, tau});
  } else if (needed) {
    routine.emit(Add, {steps, steps, executable.constant("1")});
  }
  routine.append(read());
  return routine;
}

Clock::Clock(const ClockPlaces& places, Processor& processor)
    : places_(places), processor_(processor), lanes_(processor.lanes()) {}

void Clock::setStep(const Number& tau) {
  tau_ = tau;
  processor_.fill(places_.tau, tau);
  processor_.fill(places_.lastTau, tau);
}

void Clock::begin(std::size_t lane, const Number& startTime, std::uint64_t steps) {
  lanes_.at(lane).startTime = startTime.to(tau_.precision());
  lanes_[lane].steps = steps - ticks_;
  running_ |= maskOf(lane);
  quietUntil_ = 0;
  if (places_.needed && !places_.summed) {
    set(places_.startTime, lane, lanes_[lane].startTime);
    set(places_.steps, lane, stepsAsNumber(steps, tau_.precision()));
  }
}

void Clock::start(std::size_t lane, const Orbit& orbit) {
  begin(lane, orbit.startTime, orbit.steps);
  if (places_.summed && summedTimeOf(orbit) == nullptr) {
    set(places_.time, lane, lanes_[lane].startTime);
  }
}

void Clock::startOrigin(std::size_t lane, const Orbit& orbit) {
  const std::vector<Number>* const summed = summedTimeOf(orbit);
  begin(lane, momentOf(orbit, tau_).time, 0);
  if (summed != nullptr) {
    set(places_.carry, lane, 0);
    set(places_.lastTau, lane, summed->back());
  }
}

void Clock::rewind() {
  if (places_.needed && !places_.summed) {
    processor_.fill(places_.steps, 0);
  }
}

void Clock::stop(std::size_t lane) {
  lanes_.at(lane).steps = steps(lane);
  running_ &= ~maskOf(lane);
}

Moment Clock::now(std::size_t lane) const {
  return places_.summed
             ? Moment{processor_.get(places_.time, lane), processor_.get(places_.carry, lane)}
             : Moment{timeAfter(steps(lane), tau_, startTime(lane))};
}

bool Clock::hasReached(std::size_t lane, const Number& time) const {
  const double ahead = time.toDouble() - processor_.get(places_.time, lane).toDouble();
  const Number left = ahead != 0 ? ahead : now(lane).until(time);
  return tau_.toDouble() > 0 ? left <= 0.0 : left >= 0.0;
}

void Clock::pauseAt(std::size_t lane, std::uint64_t steps) {
  lanes_.at(lane).pause = steps;
  quietUntil_ = 0;
}

LaneMask Clock::paused() const {
  LaneMask lanes = 0;
  for (std::size_t lane = 0; lane < lanes_.size() && ticks_ >= quietUntil_; ++lane) {
    lanes |= LaneMask{lanes_[lane].steps + ticks_ == lanes_[lane].pause} << lane;
  }
  return lanes & running_;
}

void Clock::alarmAt(std::size_t lane, const std::optional<Number>& time) {
  Lane& own = lanes_.at(lane);
  armed_ = time ? armed_ | maskOf(lane) : armed_ & ~maskOf(lane);
  own.alarmStep = kNever;
  quietUntil_ = 0;
  if (time && places_.summed) {
    own.alarmTime = *time;
  } else if (time) {
    const GridPoint point = placeOnGrid(*time, tau_, own.startTime);
    own.alarmStep = std::max(point.steps + (point.rest ? 1 : 0), steps(lane) + 1);
  }
}

LaneMask Clock::alarmed(LaneMask lanes) const {
  LaneMask result = 0;
  forEachLane(lanes & armed_, [&](std::size_t lane) {
    const Lane& own = lanes_[lane];
    const bool due =
        places_.summed ? hasReached(lane, own.alarmTime) : steps(lane) >= own.alarmStep;
    result |= due ? maskOf(lane) : 0;
  });
  return result;
}

std::uint64_t Clock::stepsToPause() const {
  if (ticks_ < quietUntil_) {
    return quietUntil_ - ticks_;
  }
  std::uint64_t least = kNever - ticks_;
  bool anyIsDue = false;
  forEachLane(running_, [&](std::size_t lane) {
    const std::uint64_t count = steps(lane);
    for (const std::uint64_t due : {lanes_[lane].pause, lanes_[lane].alarmStep}) {
      least = count < due ? std::min(least, due - count) : least;
      anyIsDue = anyIsDue || count == due;
    }
  });
  quietUntil_ = anyIsDue ? 0 : ticks_ + least;
  return least;
}

}  // namespace homs::vm
