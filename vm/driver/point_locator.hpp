// Works out the points that lie inside a step: crossings, given times, stops, actions, and an end
// off the grid.
#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "vm/driver/locate/crossing_scan.hpp"
#include "vm/driver/probe_queue.hpp"
#include "vm/engine/engine.hpp"

namespace homs::vm {

/// The rows come later, by the next `flush` at the latest, and so does the end of a trajectory.
class PointLocator {
 public:
  enum class Outcome : std::uint8_t {
    /// All points of the step are seen to.
    Passed,
    /// The trajectory ends within the step, and no longer needs its lane.
    Ended,
    /// The step has too many rows, and its lane is back at its start.
    Unfinished,
    /// An action has cut the step, and the trajectory goes on from `changedOrbit`.
    Changed,
  };

  PointLocator(const DriverPlan& plan, Engine& engine, const Observers& observers);

  /// Sets a lane's alarm to the trajectory's next given time.
  void arm(const Trajectory& trajectory, std::size_t lane);
  /// For a lane whose last step the engine has marked.
  Outcome attend(Trajectory& trajectory, std::size_t lane);
  /// For a lane at its last whole step. A step of `length` is still to come.
  Outcome close(Trajectory& trajectory, std::size_t lane, const std::optional<Number>& length);
  const Orbit& changedOrbit() const { return changed_; }
  void flush() { queue_.flush(); }
  /// It has found that a quantity varies too fast for all its crossings to be found.
  bool hasGivenUp() const { return scan_.hasGivenUp(); }

 private:
  struct Crossing {
    const Trigger* trigger;
    Bracket bracket;
  };

  /// `whole` says that the step is not the last, shorter one.
  Outcome probeStep(const StepSpan& step, bool whole);
  void findCrossings(const StepSpan& step);
  Number locateNow(const Crossing& crossing);
  bool probeTimes(const StepSpan& step, const std::optional<Number>& cut, bool whole);
  Probe& probeRoot(const StepSpan& step, const Crossing& crossing);
  void act(const StepSpan& step, const Trigger& trigger, const Number& offset);
  Outcome closeStep(Outcome outcome);
  bool hasTimeLeft(const Trajectory& trajectory) const {
    return trajectory.timesDone < plan_.times.size();
  }

  const DriverPlan& plan_;
  Engine& engine_;
  const Observers& observers_;
  std::unique_ptr<DenseOutput> dense_;
  ProbeQueue queue_;
  CrossingScan scan_;
  std::vector<ThresholdReading> readings_;
  /// Those that would cut the step, and those that give a row.
  std::vector<Crossing> cuts_;
  std::vector<Crossing> crossings_;
  Orbit changed_;
};

}  // namespace homs::vm
