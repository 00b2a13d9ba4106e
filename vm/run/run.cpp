// The public calls for runs, ensembles and their checkpoints: a job, worked to its end.
#include "homs/checkpoint.hpp"
#include "homs/error.hpp"
#include "vm/run/checkpoint/checkpointer.hpp"
#include "vm/run/job/continuation.hpp"

namespace homs {
namespace {

Summary workToEnd(vm::Request request, RowSink& rows, const Poll& poll,
                  const std::optional<CheckpointSettings>& checkpoint = {},
                  std::optional<vm::Progress> progress = {}) {
  vm::Job job(std::move(request), {.extendable = checkpoint.has_value()}, std::move(progress));
  rows.begin(job.plan().layout.columns());
  std::optional<vm::Checkpointer> checkpointer;
  if (checkpoint) {
    const auto syncRows = [&sync = checkpoint->syncRows] {
      if (sync) {
        sync();
      }
      return vm::FileMark();
    };
    checkpointer.emplace(job, rows, checkpoint->path,
                         vm::SavedOutputs{.secondsBetweenCheckpoints = checkpoint->secondsBetween},
                         syncRows);
    job.flush(rows);
    checkpointer->begin(syncRows());
  }
  job.work(rows, poll, [&] {
    if (checkpointer) {
      checkpointer->afterSlice();
    }
  });
  job.flush(rows);
  if (checkpointer) {
    checkpointer->end();
  }
  rows.end();
  if (!job.failure().empty()) {
    throw NumericalError(job.failure());
  }
  return job.summary();
}

}  // namespace

Summary run(const Model& model, const RunSettings& settings, RowSink& rows, const Poll& poll) {
  return workToEnd({model, {settings}}, rows, poll);
}

Summary runEnsemble(const Model& model, const RunSettings& settings, const Ensemble& ensemble,
                    RowSink& rows, const Poll& poll) {
  return workToEnd({model, {settings, ensemble}}, rows, poll);
}

Summary runWithCheckpoint(const Model& model, const RunSettings& settings,
                          const std::optional<Ensemble>& ensemble,
                          const CheckpointSettings& checkpoint, RowSink& rows, const Poll& poll) {
  return workToEnd({model, {settings, ensemble}}, rows, poll, checkpoint);
}

struct Checkpoint::Contents : vm::SavedJob {};

Checkpoint::Checkpoint(std::unique_ptr<Contents> contents) : contents_(std::move(contents)) {}
Checkpoint::Checkpoint(Checkpoint&& other) noexcept = default;
Checkpoint& Checkpoint::operator=(Checkpoint&& other) noexcept = default;
Checkpoint::~Checkpoint() = default;

Checkpoint Checkpoint::load(const std::filesystem::path& path) {
  return Checkpoint(std::make_unique<Contents>(Contents{vm::loadCheckpoint(path)}));
}

const Model& Checkpoint::model() const {
  return contents_->request.model;
}

const RunSettings& Checkpoint::settings() const {
  return contents_->request.settings;
}

const std::optional<Ensemble>& Checkpoint::ensemble() const {
  return contents_->request.settings.ensemble;
}

std::uint64_t Checkpoint::rows() const {
  const vm::RunPlan plan(contents_->request);
  std::uint64_t count = contents_->progress.tally.rows;
  for (const vm::Trajectory& trajectory : contents_->progress.window) {
    count -= trajectory.rows.size() / plan.layout.width();
  }
  return count;
}

void Checkpoint::extendToSteps(std::uint64_t steps) {
  vm::moveEnd(contents_->request, contents_->progress, steps, std::nullopt);
}

void Checkpoint::extendToTime(const Number& until) {
  vm::moveEnd(contents_->request, contents_->progress, std::nullopt, until);
}

void Checkpoint::setThreads(unsigned threads) {
  contents_->request.settings.step.threads = threads;
}

Summary Checkpoint::resume(RowSink& rows, const std::optional<CheckpointSettings>& renewal,
                           const Poll& poll) && {
  return workToEnd(std::move(contents_->request), rows, poll, renewal,
                   std::move(contents_->progress));
}

}  // namespace homs
