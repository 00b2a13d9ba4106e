// How rows, diagnostics and results learn what a driver does.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include <algorithm>
#include "vm/driver/plan.hpp"
#include "vm/driver/trajectory.hpp"
#include "vm/engine/observe/quantities.hpp"

namespace homs::vm {

/// A place on a trajectory.
struct Point {
  Trajectory& trajectory;
  /// A step counts as soon as the point lies beyond its start.
  std::uint64_t steps = 0;
  Number time;
  /// Where it can be read during the call; null if the trajectory has failed or has no start.
  Quantities* quantities = nullptr;
  std::size_t lane = 0;
};

/// Why a trajectory cannot go on.
struct Fault {
  std::string message;
  /// A shorter step might have helped.
  bool ofStep = false;
};

/// It only reads from the engine, so it changes no bit of an orbit.
class Observer {
 public:
  virtual ~Observer() = default;

  /// A fault from one of these two ends the trajectory.
  virtual std::optional<Fault> onBegin(const Point& /*start*/) { return std::nullopt; }
  virtual std::optional<Fault> onRow(const Point& /*point*/, MemberStatus /*status*/) {
    return std::nullopt;
  }
  /// Comes once, after all rows. With a fault, the point is the last sound one.
  virtual void onEnd(const Point& /*point*/, MemberStatus /*status*/, const Fault* /*fault*/) {}

  /// A trajectory that has begun is about to take steps on a lane.
  virtual void onEnter(const Point& /*point*/) {}
  /// The lane's orbit is about to be released or replaced. This may come more than once.
  virtual void onLeave(std::size_t /*lane*/) {}
  /// The trajectory's figures are up to date: at a rest, and at its last whole step.
  virtual void onRest(const Point& /*point*/) {}
  /// No trajectory is left on the lanes.
  virtual void onIdle() {}

  /// The attempts that the engine may make before the next call of `onSteps`.
  virtual std::uint64_t allowance() const { return kMostSteps; }
  virtual void onSteps(std::uint64_t /*attempts*/) {}
  /// For a lane whose step has just failed: the cause, if it knows one.
  virtual std::optional<Fault> explain(const Point& /*before*/) { return std::nullopt; }
};

/// All those of a driver. Each end of a trajectory passes through here.
class Observers {
 public:
  explicit Observers(const DriverPlan& plan) : plan_(plan) {}

  void add(Observer& observer) { observers_.push_back(&observer); }
  template <class... Parameters, class... Arguments>
  void tell(void (Observer::*hook)(Parameters...), const Arguments&... arguments) const {
    std::ranges::for_each(observers_, [&](Observer* observer) { (observer->*hook)(arguments...); });
  }
  /// Ends the trajectory with the first fault that one of them gives. Returns whether none does.
  template <class... Parameters, class... Arguments>
  bool ask(std::optional<Fault> (Observer::*hook)(const Point&, Parameters...), const Point& point,
           const Arguments&... arguments) const {
    for (Observer* observer : observers_) {
      if (const std::optional<Fault> fault = (observer->*hook)(point, arguments...)) {
        fail(point, *fault);
        return false;
      }
    }
    return true;
  }
  auto begin() const { return observers_.begin(); }
  auto end() const { return observers_.end(); }

  /// Returns false if the trajectory has failed instead.
  bool row(const Point& point, MemberStatus status = MemberStatus::Ok) const {
    return ask(&Observer::onRow, point, status);
  }
  /// Ends the trajectory, after a last row if it is to have one.
  void finish(const Point& point, MemberStatus status, bool withRow) const;
  void fail(const Point& point, const Fault& fault) const;
  /// For a failure of the step that starts at the point.
  void failStep(const Point& point, Failure failure) const;

 private:
  void conclude(const Point& point, MemberStatus status, const Fault* fault) const;

  const DriverPlan& plan_;
  std::vector<Observer*> observers_;
};

}  // namespace homs::vm
