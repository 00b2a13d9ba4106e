// The public calls for runs and ensembles: a job, worked to its end.
#include "homs/ensemble.hpp"
#include "homs/error.hpp"
#include "vm/run/job.hpp"

namespace homs {
namespace {

Summary workToEnd(vm::Request request, RowSink& rows, const Poll& poll) {
  vm::Job job(std::move(request));
  rows.begin(job.plan().layout.columns());
  while (!job.finished() && (!poll || poll(job.fraction()))) {
    job.work(rows);
  }
  job.flush(rows);
  rows.end();
  if (!job.failure().empty()) {
    throw NumericalError(job.failure());
  }
  return job.summary();
}

}  // namespace

Summary run(const Model& model, const RunSettings& settings, RowSink& rows, const Poll& poll) {
  return workToEnd({model, settings, std::nullopt}, rows, poll);
}

Summary runEnsemble(const Model& model, const RunSettings& settings, const Ensemble& ensemble,
                    RowSink& rows, const Poll& poll) {
  return workToEnd({model, settings, ensemble}, rows, poll);
}

}  // namespace homs
