// One thread's share of a job: it keeps the lanes of a driver filled with trajectories.
#pragma once

#include <atomic>
#include <functional>
#include <optional>

#include "vm/diagnostics/diagnostics.hpp"
#include "vm/run/job/recorder.hpp"
#include "vm/system/slice_timer.hpp"

namespace homs::vm {

/// A short stretch of work. Between slices no worker runs, so the job needs no locks to look at
/// the trajectories.
struct TimeSlice {
  /// Gives a waiting trajectory, or null.
  std::function<Trajectory*()> claim;
  /// A worker holds at most so many trajectories.
  std::size_t share = 1;
  /// Return on reaching the last whole step, before its row.
  bool pauseAtEnd = false;
  std::atomic<bool> over = false;
};

class Worker {
 public:
  Worker(const RunPlan& plan, const EngineSettings& settings);

  /// Works until the slice is over or nothing is left, and returns the seconds spent.
  double work(TimeSlice& slice);
  /// Brings the orbits of the trajectories on the lanes up to date.
  void saveOrbits() { driver_.saveOrbits(); }
  /// Hands all trajectories back.
  void park();
  /// The figures since the last call.
  Tally takeTally();

 private:
  void load(Trajectory& trajectory);

  const RunPlan& plan_;
  Driver driver_;
  Recorder recorder_;
  Diagnostics diagnostics_;
  std::optional<MemberStarter> starter_;
  Orbit start_;
  SliceTimer timer_;
};

}  // namespace homs::vm
