// Points inside steps. They wait until they fill the slots of the dense output, and are then
// located together and reported in their order.
#pragma once

#include <optional>
#include <vector>

#include "vm/driver/locate/root_search.hpp"
#include "vm/driver/observer.hpp"
#include "vm/engine/step/dense_output.hpp"

namespace homs::vm {

/// One step of a trajectory.
struct StepSpan {
  Trajectory* trajectory = nullptr;
  /// The trajectory's steps, with this one.
  std::uint64_t count = 0;
  Moment start;
  Number length;
  Number endTime;

  Number timeAfter(const Number& offset) const {
    return offset == length ? endTime : start.after(offset);
  }
  Point before() const { return {*trajectory, count - 1, start.time}; }
};

/// A point inside a step, and what becomes of it.
struct Probe {
  StepSpan step;
  /// From the start of the step. With a search, that finds it.
  Number offset;
  std::optional<RootSearch> search;
  Quantity quantity{};
  /// If not given, it follows from the offset.
  std::optional<Number> time;
  /// A crossing from here on is dropped, since the step is cut.
  std::optional<Number> limit;
  bool writesRow = true;
  /// The trajectory ends here.
  std::optional<MemberStatus> ending;
  Failure failure = Failure::None;
};

class ProbeQueue {
 public:
  ProbeQueue(const DriverPlan& plan, DenseOutput& dense, const Observers& observers)
      : plan_(plan), dense_(dense), observers_(observers) {}

  bool empty() const { return count_ == 0; }
  /// A probe of the open step, or with `atEnd` of its very end. Fill it in before the next call.
  Probe& add(const StepSpan& step, bool atEnd = false);
  void flush();

  /// Thrown by `pointNow`.
  struct Failed {
    Failure failure;
  };
  /// Flushes the queue, and evaluates the open step at once. The point is on lane 0 of the result.
  Quantities& pointNow(const Number& offset);

 private:
  void locate();
  void report(Probe& probe, std::size_t slot);

  const DriverPlan& plan_;
  DenseOutput& dense_;
  const Observers& observers_;
  /// The first `count_` are waiting, each in its slot.
  std::vector<Probe> probes_;
  std::size_t count_ = 0;
  std::vector<Number> offsets_;
};

}  // namespace homs::vm
