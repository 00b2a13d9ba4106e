// Hands trajectories to workers, and passes their rows on in member order in bounded memory.
#include "vm/run/job/job.hpp"

#include <algorithm>
#include <limits>
#include <utility>

#include "vm/engine/nominal_cost.hpp"
#include "vm/run/job/continuation.hpp"

namespace homs::vm {
namespace {

/// A step on all lanes costs about as much as this many steps on one.
constexpr std::uint64_t kWideStepCost = 4;
constexpr std::uint64_t kLongLoop = 1 << 15;

/// Threads serve whole members, unless the model's loops are so long that a copy of its arrays for
/// each thread would cost much memory, or there are too few members.
std::size_t countWorkers(const RunPlan& plan, std::uint64_t members) {
  const std::uint64_t threads = plan.stepping.engine.threads;
  const std::vector<bytecode::Domain>& domains = plan.model.program().indexing.domains;
  const bool longLoops = std::any_of(domains.begin(), domains.end(),
                                     [](const auto& domain) { return domain.size > kLongLoop; });
  return longLoops ? 1 : std::clamp<std::uint64_t>(members, 1, threads);
}

bool endsFitInMemory(const RunPlan& plan, std::uint64_t members) {
  constexpr double kBudget = 128 << 20;
  // The state and its carry, what the method remembers, and the same or a norm for each tangent.
  const EngineSettings& engine = plan.stepping.engine;
  const std::size_t numbers =
      static_cast<std::size_t>(costOfStep(plan.model, engine).memory) * plan.model.dimension() +
      (1 + engine.tangents.count()) *
          (2 * plan.model.stateSize() + elementCount(plan.model.program().parameters));
  const std::size_t bytes =
      sizeof(Trajectory) +
      numbers * std::max(sizeof(Number), Cells::bytesPerCell(plan.precision()));
  return static_cast<double>(members) * static_cast<double>(bytes) <= kBudget;
}

double partDone(const RunPlan& plan, const Trajectory& trajectory) {
  const Extent& extent = plan.extent;
  if (plan.stepping.adaptive() && extent.endTime && trajectory.orbit.steps > 0) {
    return std::clamp(
        ((trajectory.time - plan.startTime) / (*extent.endTime - plan.startTime)).toDouble(), 0.0,
        1.0);
  }
  return static_cast<double>(trajectory.orbit.steps) /
         std::max(static_cast<double>(extent.wholeSteps), 1.0);
}

}  // namespace

Job::Job(Request request, JobOptions options, std::optional<Progress> progress)
    : plan_(std::move(request)),
      options_(options),
      review_(plan_),
      ready_(plan_.precision()),
      engineSettings_(plan_.stepping.engine) {
  const Start& start = plan_.settings.start;
  if (plan_.members) {
    firstMember_ = plan_.members->block().first;
    count_ = plan_.members->block().last - firstMember_;
    const MemberStarter starter(plan_.model, plan_.precision(), start, *plan_.members);
    randomStart_ = starter.resolver().random();
    review_.warn(starter.resolver().warning());
    plan_.keepsEnds =
        options.extendable && plan_.writesLastRow && !plan_.every && endsFitInMemory(plan_, count_);
  } else if (!progress) {
    StartResolver resolver(plan_.model, plan_.precision(), start);
    resolver.differentiateBy(plan_.derivatives);
    randomStart_ = resolver.random();
    review_.warn(resolver.warning());
    progress_.window.push_back(
        {.orbit = std::move(resolver).take(), .rows = Cells(plan_.precision())});
    // The orbit now holds these, and they may be large.
    plan_.settings.start.state = {};
    plan_.settings.start.parameters = {};
  }
  if (progress) {
    checkProgress(plan_, count_, *progress);
    progress_ = std::move(*progress);
    plan_.keepsEnds = plan_.keepsEnds && progress_.ends.size() == progress_.written;
  }
  if (!plan_.members && !progress_.window.empty()) {
    review_.noteStart(progress_.window.front().orbit);
  }
  workers_.resize(countWorkers(plan_, count_));
  engineSettings_.threads /= static_cast<unsigned>(workers_.size());
  collect();
}

void Job::work(RowSink& sink, const Poll& poll, const std::function<void()>& afterSlice) {
  while (!finished() && (!poll || poll(fraction_))) {
    workOneSlice(sink);
    if (afterSlice) {
      afterSlice();
    }
  }
}

void Job::workOneSlice(RowSink& sink) {
  if (unfinished_ == 0) {
    flush(sink);
    return;
  }
  TimeSlice slice;
  arrangeWorkers(slice);
  std::vector<double> seconds(workers_.size());
  const auto task = [&](unsigned /*thread*/, std::size_t k) {
    if (!workers_[k]) {
      workers_[k] = std::make_unique<Worker>(plan_, engineSettings_);
    }
    seconds[k] = workers_[k]->work(slice);
  };
  pool_.forEach(workers_.size(), threadsForSlice(), task, [&] { flush(sink); });
  progress_.seconds += *std::max_element(seconds.begin(), seconds.end());
  for (const std::unique_ptr<Worker>& worker : workers_) {
    if (worker) {
      progress_.tally.add(worker->takeTally());
    }
  }
  collect();
}

// The caller's thread serves the first worker, unless writing the rows will take it a while.
unsigned Job::threadsForSlice() const {
  constexpr std::size_t kManyBytes = 160'000;
  const std::size_t bytes = ready_.size() * Cells::bytesPerCell(plan_.precision());
  const bool mayAddThread =
      workers_.size() > 1 || (engineSettings_.threads > 1 && !plan_.model.looped());
  return static_cast<unsigned>(workers_.size()) + (mayAddThread && bytes > kManyBytes ? 1 : 0);
}

void Job::arrangeWorkers(TimeSlice& slice) {
  const bool congested = backlog_ > options_.backlogBytes;
  const bool wide = !congested && unfinished_ > kWideStepCost * workers_.size();
  const bool rebuild = wide != engineSettings_.manyLanes;
  if (rebuild || congested != congested_) {
    for (std::unique_ptr<Worker>& worker : workers_) {
      if (worker) {
        worker->park();
        progress_.tally.add(worker->takeTally());
      }
      if (rebuild) {
        worker.reset();
      }
    }
    firstWaiting_ = 0;
  }
  congested_ = congested;
  engineSettings_.manyLanes = wide;
  slice.claim = [this] { return claim(); };
  slice.share = (unfinished_ + workers_.size() - 1) / workers_.size();
  engineSettings_.orbits = slice.share;
  slice.pauseAtEnd = options_.extendable && !plan_.members && !atLastWholeStep();
}

Trajectory* Job::claim() {
  const std::lock_guard lock(claiming_);
  std::deque<Trajectory>& window = progress_.window;
  while (firstWaiting_ < window.size() &&
         window[firstWaiting_].stage != Trajectory::Stage::Waiting) {
    ++firstWaiting_;
  }
  if ((congested_ && firstWaiting_ > 0) || progress_.written + firstWaiting_ == count_) {
    return nullptr;
  }
  if (firstWaiting_ == window.size()) {
    window.push_back({.rows = Cells(plan_.precision())});
  }
  Trajectory& trajectory = window[firstWaiting_];
  trajectory.stage = Trajectory::Stage::OnLane;
  trajectory.member = firstMember_ + progress_.written + firstWaiting_++;
  return &trajectory;
}

void Job::collect() {
  std::deque<Trajectory>& window = progress_.window;
  while (!window.empty()) {
    Trajectory& first = window.front();
    ready_.takeFrom(first.rows);
    if (!first.done()) {
      break;
    }
    if (plan_.keepsEnds) {
      progress_.ends.push_back(std::move(first));
    }
    window.pop_front();
    ++progress_.written;
    firstWaiting_ -= firstWaiting_ > 0 ? 1 : 0;
  }
  const std::size_t cellBytes = Cells::bytesPerCell(plan_.precision());
  unfinished_ = count_ - progress_.written;
  backlog_ = 0;
  double partial = 0;
  for (const Trajectory& trajectory : window) {
    backlog_ += trajectory.rows.size() * cellBytes;
    if (trajectory.done()) {
      backlog_ += sizeof trajectory;
      --unfinished_;
    } else {
      partial += partDone(plan_, trajectory);
    }
  }
  fraction_ = count_ == 0 ? 1
                          : (static_cast<double>(count_ - unfinished_) + partial) /
                                static_cast<double>(count_);
  const Tally& tally = progress_.tally;
  review_.update(tally.findings, plan_.members || window.empty() ? nullptr : &window.front());
  if (unfinished_ == 0) {
    review_.conclude(tally.findings, count_, tally.count(MemberStatus::Diverged));
  }
}

void Job::flush(RowSink& sink) {
  row_.resize(plan_.layout.width());
  const Cells cells = std::exchange(ready_, Cells(plan_.precision()));
  for (std::size_t next = 0; next < cells.size();) {
    for (Number& cell : row_) {
      cell = cells[next++];
    }
    sink.row(row_);
  }
}

bool Job::atLastWholeStep() const {
  return !plan_.members && !progress_.window.empty() &&
         (progress_.window.front().orbit.steps == plan_.extent.wholeSteps ||
          progress_.window.front().ended);
}

const Progress& Job::snapshot() {
  for (const std::unique_ptr<Worker>& worker : workers_) {
    if (worker) {
      worker->saveOrbits();
    }
  }
  return progress_;
}

Summary Job::summary() const {
  const Tally& tally = progress_.tally;
  Summary summary{.order = plan_.stepping.engine.order,
                  .tau = plan_.stepping.adaptive() ? Number() : plan_.stepping.tau,
                  .steps = tally.longestSteps,
                  .totalSteps = tally.totalSteps,
                  .rows = tally.rows,
                  .seconds = progress_.seconds,
                  .maxEnergyError = tally.maxEnergyError.to(plan_.precision()),
                  .iterations = tally.iterations,
                  .statuses = tally.statuses,
                  .randomStart = randomStart_,
                  .cancelled = !finished(),
                  .warnings = review_.warnings(),
                  .firstFailure = plan_.members ? review_.failure() : "",
                  .relativeEnergyError = tally.findings.relativeEnergyError};
  for (const Trajectory& trajectory : progress_.window) {
    if (!trajectory.done()) {
      summary.steps = std::max(summary.steps, trajectory.orbit.steps);
      summary.totalSteps += trajectory.orbit.steps;
      summary.relativeEnergyError =
          std::max(summary.relativeEnergyError, driftOf(plan_, trajectory, {}).relative);
    }
  }
  if (summary.relativeEnergyError == 0.0 && tally.count(MemberStatus::Diverged) > 0 &&
      tally.count(MemberStatus::Ok) + tally.count(MemberStatus::Stopped) == 0) {
    summary.relativeEnergyError = std::numeric_limits<double>::quiet_NaN();
  }
  summary.relativeEnergyError = summary.relativeEnergyError.to(plan_.precision());
  while (!summary.iterations.empty() && summary.iterations.back() == 0) {
    summary.iterations.pop_back();
  }
  return summary;
}

}  // namespace homs::vm
