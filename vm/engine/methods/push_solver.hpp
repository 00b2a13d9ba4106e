// Runs the iteration P = kicked - push(P) to its end, on each lane by itself.
#pragma once

#include <optional>
#include <vector>

#include "vm/engine/link/processor.hpp"

namespace homs::vm {

struct PushRoutines {
  /// The push kernel and Glue::Iterate.
  RoutineId iterate{};
  /// Glue::Measure on the momenta.
  RoutineId measure{};
  /// Glue::Measure on the move, against the move at its last run. Not for a linear iteration.
  std::optional<RoutineId> probe;
};

/// Nearly always each component soon passes the test in Glue::Iterate. A component that is pure
/// rounding noise, or the front of a disturbance in a lattice at rest, may never pass it. So a slow
/// lane is also judged as a whole, by whether it is converging, at its noise level, or diverging.
class PushSolver {
 public:
  PushSolver(PushRoutines routines, Precision precision, const std::optional<Number>& epsilon);

  /// Returns the lanes that diverge.
  LaneMask solve(Processor& processor, LaneMask lanes);

  /// Entry k is the number of solutions that took k iterations.
  std::vector<std::uint64_t> histogram() const;

 private:
  /// The best that a slow lane has reached, and for how many iterations it has not done better.
  struct Record {
    double best = -kNoSize;
    int stalled = 0;

    void note(double value);
  };

  struct History {
    Record relative;
    Record change;
    /// The largest change since the relative change last improved.
    double peak = kNoSize;
  };

  /// Returns the lanes that may stop, and adds to those that diverge.
  LaneMask judge(Processor& processor, LaneMask lanes, LaneMask& diverged);

  PushRoutines routines_;
  Tolerance tolerance_;
  /// Changes up to this, against the largest component, can be rounding noise.
  double noise_;
  std::array<History, kMaxLanes> histories_;
  std::vector<std::uint64_t> histogram_;
};

}  // namespace homs::vm
