// Iterates the stages of a collocation method to their end, on each lane by itself.
#pragma once

#include <optional>

#include "vm/engine/solve/iteration_counts.hpp"
#include "vm/engine/solve/stall_judge.hpp"

namespace homs::vm {

struct StageRoutines {
  /// The rates at the stages.
  RoutineId evaluate{};
  /// The same, then the new stages and Glue::Settle.
  RoutineId iterate{};
  StallRoutines stall;
};

/// What has been done for a single orbit before the plain iterations.
struct HeadStart {
  std::size_t iterations = 0;
  /// The plain iterations that corrections have saved.
  std::size_t saved = 0;
  bool solved = false;
};

/// An error that is left has one sign step after step, and would make the energy drift. So the
/// iteration goes on until no stage changes in any bit, or only flickers in its last ones.
class StageSolver {
 public:
  StageSolver(const StageRoutines& routines, Precision precision,
              const std::optional<Number>& epsilon);

  /// Returns the lanes that fail. The others are left with the rates at their last stages.
  LaneMask solve(Processor& processor, LaneMask lanes, const HeadStart& start = {});
  /// The binary logarithm of an error that may be left, against the size of its component.
  double negligible() const { return negligible_; }
  /// Of the lanes that have just failed, those whose first rates were not finite.
  LaneMask notFiniteAtOnce() const { return notFiniteAtOnce_; }
  /// The iterations that a lane's last solution took to get to its noise, as plain iterations.
  std::size_t iterationsOf(std::size_t lane) const { return iterations_[lane]; }
  IterationCounts& counts() { return counts_; }

 private:
  RoutineId evaluate_;
  RoutineId iterate_;
  /// As a binary logarithm, the change against its own size below which a component is near its
  /// end.
  double near_;
  /// The user's tolerance is met there.
  bool nearIsEnough_;

  double negligible_;
  /// The iterations that the last bits take, for each that it took to get near.
  double tailShare_;
  std::size_t firstSlowIteration_;
  StallJudge judge_;
  IterationCounts counts_;
  /// For each lane that is near its end, its last iteration.
  std::array<std::size_t, kMaxLanes> deadlines_{};
  std::array<std::size_t, kMaxLanes> iterations_{};
  LaneMask notFiniteAtOnce_ = 0;
};

}  // namespace homs::vm
