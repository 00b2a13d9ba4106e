// How far a job has come. With its Request, this is all that a checkpoint has to keep.
#pragma once

#include <array>
#include <cstdint>
#include <deque>

#include "vm/diagnostics/findings.hpp"
#include "vm/engine/solve/iteration_counts.hpp"

namespace homs::vm {

/// The figures for the summary.
struct Tally {
  std::uint64_t longestSteps = 0;
  std::uint64_t totalSteps = 0;
  std::uint64_t rows = 0;
  Number maxEnergyError;
  Histogram iterations;
  std::array<std::uint64_t, 4> statuses{};
  Findings findings;

  std::uint64_t count(MemberStatus status) const {
    return statuses[static_cast<std::size_t>(status)];
  }
  void add(const Tally& other);
};

struct Progress {
  /// The number of trajectories all of whose rows have gone to the sink.
  std::uint64_t written = 0;
  /// The trajectories after those, as far as any has been taken up.
  std::deque<Trajectory> window;
  /// The written ones as they were at their last whole step, if they are kept for an extension.
  std::deque<Trajectory> ends;
  Tally tally;
  double seconds = 0;
};

}  // namespace homs::vm
