// One thread's engine: it keeps the lanes filled with trajectories, and attends to their rows,
// crossings and ends.
#pragma once

#include <atomic>
#include <chrono>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <vector>

#include "vm/run/partial_step.hpp"
#include "vm/run/recorder.hpp"

namespace homs::vm {

/// A short stretch of work. Between rounds no worker runs, so the job needs no locks to look at
/// the trajectories.
struct Round {
  /// Gives the assignee a waiting trajectory and its member number, if there is one.
  std::function<bool(Assignee&)> claim;
  /// A worker holds at most so many trajectories.
  std::size_t share = 1;
  /// Leave in each trajectory that reaches the last whole step its orbit at that step.
  bool keepEnds = false;
  /// Return on reaching the last whole step, before its row.
  bool pauseAtEnd = false;
  std::atomic<bool> over = false;
};

class Worker {
 public:
  Worker(const RunPlan& plan, EngineSettings settings);

  /// Works until the round is over or nothing is left, and returns the seconds spent.
  double work(Round& round);
  /// Brings the orbits of the trajectories on the lanes up to date.
  void saveOrbits();
  /// Hands all trajectories back.
  void park();
  /// The figures since the last call.
  Tally takeTally();

 private:
  struct Lane : Assignee {
    /// The next step at which the trajectory needs attention.
    std::uint64_t due = 0;
  };

  void fillLanes(Round& round);
  bool load(std::size_t lane);
  void beginTrajectory(std::size_t lane);
  bool settleLanes(const Round& round);
  void close(std::size_t lane, bool keepEnd);
  void takeShortStep(Lane& lane, const Number& length);
  std::uint64_t advance();
  void attend(const LaneEvent& event);
  bool recordCrossings(Lane& lane, const Number& length, const Number& endTime,
                       std::uint32_t fired);
  void failStep(Lane& lane, Failure failure);
  void freeIfDone(std::size_t lane);
  void pace(Round& round, std::uint64_t work);
  PartialStep& partialStep();
  void endPartialSteps(const Orbit& current);
  void countIterations();
  Number read(std::size_t lane, std::size_t quantity);

  const RunPlan& plan_;
  EngineSettings settings_;
  std::unique_ptr<Engine> engine_;
  /// Takes the partial steps. A looped model may be too large for two engines, and has none.
  std::unique_ptr<Engine> sideEngine_;
  std::optional<MemberStarter> starter_;
  std::optional<PartialStep> partialStep_;
  Recorder recorder_;
  std::vector<Lane> lanes_;
  std::size_t busy_ = 0;
  bool drained_ = false;  ///< No trajectory is left to claim in this round.
  Orbit start_;
  std::vector<LaneEvent> events_;
  std::vector<Number> endValues_;
  std::vector<std::uint64_t> reportedIterations_;
  /// The clock is read once in so many steps.
  std::uint64_t stride_ = 1;
  std::uint64_t sinceClock_ = 0;
  std::chrono::steady_clock::time_point lastClock_;
  std::chrono::steady_clock::time_point began_;
};

}  // namespace homs::vm
