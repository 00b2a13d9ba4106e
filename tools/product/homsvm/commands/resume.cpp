// `homsvm resume`: go on from a checkpoint, to its own end or to a new one.
#include "tools/product/homsvm/options/settings.hpp"
#include "tools/product/homsvm/output/job_writer.hpp"
#include "vm/run/job/continuation.hpp"

namespace homs::cli {
namespace {

int executeResume(const Arguments& arguments) {
  vm::SavedJob checkpoint = vm::loadCheckpoint(arguments.file);
  Outputs outputs = common::restoreOutputs(arguments.file, std::move(checkpoint.outputs));
  if (outputs.summary) {
    refuseForeignSummary(*outputs.summary);
  }
  readReporting(arguments, outputs);

  Files files;
  vm::Settings& settings = checkpoint.request.settings;
  readSettings(arguments, settingsNamed({"threads"}), files, settings);
  vm::Settings end;
  end.step = settings.step;
  readSettings(arguments, settingsNamed({"steps", "until"}), files, end);
  const bool rewrite = (end.steps || end.until) &&
                       vm::moveEnd(checkpoint.request, checkpoint.progress, end.steps, end.until);

  vm::Job job(std::move(checkpoint.request), {.extendable = true}, std::move(checkpoint.progress));
  JobWriter writer(job, std::move(outputs), files);
  writer.resume(rewrite);
  return writer.complete();
}

}  // namespace

Command resumeCommand() {
  return {"resume",
          "Go on from a checkpoint, or extend a finished run",
          settingOptions(
              settingsNamed({"threads"}),
              {{"End",
                {{"--steps", "TOTAL", "A new number of steps, counted from the start of the run"},
                 {"--until", "T", "A new time at which to end"}}},
               checkpointOptions(),
               quietOption()}),
          {"orbit.ckpt", "orbit.ckpt --until 2e6"},
          executeResume,
          {"CHECKPOINT", "", "The file that --checkpoint named"}};
}

}  // namespace homs::cli
