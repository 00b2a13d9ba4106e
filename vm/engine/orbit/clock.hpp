// The time of each lane. Nothing else in the VM turns steps into times.
#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "vm/engine/execute/processor.hpp"
#include "vm/engine/machine/lanes.hpp"
#include "vm/engine/orbit/time.hpp"

namespace homs::vm {

/// The registers from which kernels read the step and the time.
struct ClockPlaces {
  ClockPlaces(Executable& executable, bool adaptive);

  /// With a fixed step, sets `time` as `timeAfter` does. Empty if nothing reads it.
  Routine read() const;
  /// Brings the time up to date after a step.
  Routine tick(Executable& executable) const;

  Place tau;
  Place startTime;
  Place steps;
  /// These three are consecutive, in the order of kTimeMemory.
  Place time;
  Place carry;
  Place lastTau;
  bool needed;
  /// The time is a compensated sum of the steps, and not their multiple.
  bool summed;
};

/// Counts the steps of each lane, and knows when one is due to pause. A step of all lanes together
/// costs one addition.
class Clock {
 public:
  Clock(const ClockPlaces& places, Processor& processor);

  void setStep(const Number& tau);
  const Number& tau() const { return tau_; }
  /// Gives a lane a step of its own.
  void setStep(std::size_t lane, const Number& tau) { set(places_.tau, lane, tau); }
  /// These two come after the orbit's memory has been loaded.
  void start(std::size_t lane, const Orbit& orbit);
  /// For steps of any length from the orbit's present time, each of which is the lane's first.
  void startOrigin(std::size_t lane, const Orbit& orbit);
  /// Before each of those steps.
  void rewind();
  /// The lane keeps its count from here on.
  void stop(std::size_t lane);
  LaneMask running() const { return running_; }

  /// Counts a step of each running lane.
  void tick() { ++ticks_; }
  std::uint64_t ticks() const { return ticks_; }
  /// Takes back a lane's last step.
  void untick(std::size_t lane) { --lanes_[lane].steps; }

  std::uint64_t steps(std::size_t lane) const {
    return lanes_[lane].steps + (hasLane(running_, lane) ? ticks_ : 0);
  }
  const Number& startTime(std::size_t lane) const { return lanes_[lane].startTime; }
  Moment now(std::size_t lane) const;
  Number time(std::size_t lane) const { return now(lane).time; }
  Number lastStep(std::size_t lane) const {
    return places_.summed ? processor_.get(places_.lastTau, lane) : tau_;
  }

  /// With summed steps, each lane stays before the step that would get to this time.
  void endAt(const std::optional<Number>& time) { end_ = time; }
  /// Whether the lane's last step has.
  bool hasPassedEnd(std::size_t lane) const { return end_ && hasReached(lane, *end_); }
  std::optional<double> spanFrom(const Number& time) const {
    return end_ ? std::optional(abs(*end_ - time).toDouble()) : std::nullopt;
  }

  /// Steps stop at this count of the lane's own, whatever orbit is loaded.
  void pauseAt(std::size_t lane, std::uint64_t steps);
  /// The running lanes that stand at their pause.
  LaneMask paused() const;
  /// Steps stop after the one that gets a running lane to this time.
  void alarmAt(std::size_t lane, const std::optional<Number>& time);
  bool hasAlarms() const { return (armed_ & running_) != 0; }
  /// Of these lanes, those whose last step has got to their alarm.
  LaneMask alarmed(LaneMask lanes) const;
  /// No lane gets to its pause in fewer steps, nor with a fixed step to its alarm.
  std::uint64_t stepsToPause() const;

 private:
  static constexpr std::uint64_t kNever = ~std::uint64_t{0};

  struct Lane {
    Number startTime;
    /// While the lane runs, less `ticks_`.
    std::uint64_t steps = 0;
    std::uint64_t pause = kNever;
    /// The first serves a fixed step, and the second summed ones.
    std::uint64_t alarmStep = kNever;
    Number alarmTime;
  };

  void begin(std::size_t lane, const Number& startTime, std::uint64_t steps);
  void set(Place place, std::size_t lane, const Number& value) {
    processor_.set(processor_.offset(place), lane, value);
  }

  bool hasReached(std::size_t lane, const Number& time) const;

  ClockPlaces places_;
  Processor& processor_;
  Number tau_;
  std::optional<Number> end_;
  std::vector<Lane> lanes_;
  LaneMask running_ = 0;
  LaneMask armed_ = 0;
  std::uint64_t ticks_ = 0;
  /// No lane is at its pause or its alarm before this tick, which spares a look at each.
  mutable std::uint64_t quietUntil_ = 0;
};

}  // namespace homs::vm
