// A run or an ensemble under way. A single run is a job with one trajectory.
//
// The work goes in time slices of some milliseconds. In each, the workers step trajectories and add
// to their rows, while the caller's thread passes the rows of the slice before to the sink.
#pragma once

#include <cstddef>
#include <memory>
#include <mutex>
#include <optional>
#include <vector>

#include "vm/diagnostics/review.hpp"
#include "vm/run/job/progress.hpp"
#include "vm/run/job/worker.hpp"
#include "vm/system/thread_pool.hpp"

namespace homs::vm {

struct JobOptions {
  /// Keep what a checkpoint needs for the job to be extended later.
  bool extendable = false;
  /// While more rows than this wait for an earlier member, only the earliest member runs.
  std::size_t backlogBytes = std::size_t{24} << 20;
};

class Job {
 public:
  /// Checks all input. `progress` may come from a checkpoint, and is checked too.
  explicit Job(Request request, JobOptions options = {},
               std::optional<Progress> progress = std::nullopt);

  const RunPlan& plan() const { return plan_; }
  /// The state at the start came from the seed.
  bool randomStart() const { return randomStart_; }

  /// Works until it has finished or `poll` says no. The caller has begun the sink with the plan's
  /// columns, and flushes afterwards.
  void work(RowSink& sink, const Poll& poll = {}, const std::function<void()>& afterSlice = {});
  /// All rows have gone to the sink.
  bool finished() const { return progress_.written == count_ && !hasRowsReady(); }
  bool hasRowsReady() const { return ready_.size() > 0; }
  /// A single run stands at its last whole step, and the next slice ends it. The rows from here on
  /// depend on where it ends, so an extension must start from this point.
  bool atLastWholeStep() const;
  double fraction() const { return fraction_; }

  /// Passes on the rows that are ready.
  void flush(RowSink& sink);
  /// Valid until the next slice. Call `flush` first.
  const Progress& snapshot();
  Summary summary() const;
  /// The list grows as the work goes on.
  const std::vector<std::string>& warnings() const { return review_.warnings(); }
  /// Why a single run failed; empty if it has not.
  std::string failure() const { return plan_.members ? "" : review_.failure(); }

 private:
  void workOneSlice(RowSink& sink);
  Trajectory* claim();
  unsigned threadsForSlice() const;
  void arrangeWorkers(TimeSlice& slice);
  void collect();

  RunPlan plan_;
  JobOptions options_;
  Review review_;
  std::uint64_t firstMember_ = 0;
  std::uint64_t count_ = 1;
  bool randomStart_ = false;

  Progress progress_;
  Cells ready_;
  std::vector<Number> row_;

  std::uint64_t unfinished_ = 0;
  std::size_t backlog_ = 0;
  double fraction_ = 0;
  bool congested_ = false;

  std::mutex claiming_;
  /// Those of the window before this one are not waiting, and only their workers may touch them.
  std::size_t firstWaiting_ = 0;
  EngineSettings engineSettings_;
  std::vector<std::unique_ptr<Worker>> workers_;
  /// Its threads stay awake for the usual gap between slices.
  ThreadPool pool_{std::chrono::milliseconds(3)};
};

}  // namespace homs::vm
