// Decides what becomes of a fixed-point iteration that is slow to settle.
#pragma once

#include <array>
#include <optional>

#include "vm/engine/execute/processor.hpp"

namespace homs::vm {

struct StallRoutines {
  /// Glue::Measure on the last change.
  RoutineId measure{};
  /// Glue::Measure on the part of the next change that the iteration's slope accounts for. A linear
  /// iteration needs none, since it cannot be caught in a cycle.
  std::optional<RoutineId> probe;
};

/// A component that is pure rounding noise, or the edge of a disturbance in a lattice at rest, may
/// never settle against its own size. So a slow iteration is judged as a whole, by whether it is
/// converging, at its noise level, or diverging. Sizes are binary logarithms, against the largest
/// component.
class StallHistory {
 public:
  struct Levels {
    /// Changes below this do not matter,
    double negligible;
    /// and those up to this can be rounding.
    double noise;
    /// Changes that stall for long below this, against each component's own size, surely are.
    double ownNoise = kNoSize;
  };
  /// With `MayBeNoise`, `isNoise` decides.
  enum class Verdict : std::uint8_t { GoOn, Accept, Diverged, MayBeNoise };

  /// After each iteration.
  Verdict note(const Residual& residual, const Levels& levels);
  /// Small changes that go on are rounding noise, unless they are a small component's own cycle.
  /// `explained` is the change that StallRoutines::probe finds.
  bool isNoise(std::optional<double> explained, const Levels& levels);
  /// The latest iterations in which it has gained nothing.
  int stalls() const { return std::min(relativeStalls_, changeStalls_); }

 private:
  Residual last_;
  double bestRelative_ = -kNoSize;
  double bestChange_ = -kNoSize;
  /// The largest change since the relative change last improved.
  double peak_ = kNoSize;
  // Each count is of the latest iterations in a row.
  int relativeStalls_ = 0;
  int changeStalls_ = 0;
  /// Iterations whose change was negligible, and at most half of any before.
  int halvings_ = 0;
  int roundings_ = 0;
};

/// Keeps a history for each lane.
class StallJudge {
 public:
  StallJudge(StallRoutines routines, StallHistory::Levels levels)
      : routines_(routines), levels_(levels) {}

  /// Before the first judgement of a solution.
  void forget(const Processor& processor);
  /// After an iteration. Returns the lanes that may stop, and adds to those that diverge.
  LaneMask judge(Processor& processor, LaneMask lanes, LaneMask& diverged);
  int stallsOf(std::size_t lane) const { return histories_[lane].stalls(); }

 private:
  StallRoutines routines_;
  StallHistory::Levels levels_;
  std::array<StallHistory, kMaxLanes> histories_;
};

}  // namespace homs::vm
