// Runs and ensembles, new or from a checkpoint, with their rows in memory.
#include <utility>

#include "tools/product/common/files/job_files.hpp"
#include "tools/product/plot/run_request.hpp"
#include "tools/product/plot/smooth_plot.hpp"
#include "tools/product/python/core/bindings/bindings.hpp"
#include "tools/product/python/core/conversions.hpp"
#include "tools/product/python/core/figures.hpp"
#include "tools/product/python/core/messages.hpp"
#include "tools/product/python/core/without_gil.hpp"
#include "vm/run/job/continuation.hpp"

namespace homs::python {
namespace {

/// Holds the rows of a checkpoint that Python has begun, so that a resumed run can give them all.
std::filesystem::path rowsBeside(const std::filesystem::path& checkpoint, Precision precision) {
  return checkpoint.string() + (precision == Precision() ? ".rows.npy" : ".rows.csv");
}

/// A job, and the outcome that Python gets of it.
class JobInMemory final : private RowSink {
 public:
  JobInMemory(common::Outputs outputs, Form form, nb::handle report)
      : outputs_(std::move(outputs)), form_(form), report_(report), cells_(form) {}

  /// With `progress`, the job comes from the checkpoint; with `rewrite`, it makes all rows again.
  nb::dict complete(vm::Request request, std::optional<vm::Progress> progress = {},
                    bool rewrite = false) {
    const bool resumed = progress.has_value();
    std::optional<WithoutGil> unlocked(std::in_place, report_);
    const bool coarse = !resumed && plot::SmoothPlot::suits(request);
    vm::Job job(std::move(request), {.extendable = outputs_.checkpoint.has_value()},
                std::move(progress));
    common::Files inputs;
    common::checkOutputs(outputs_, inputs);
    const vm::RunPlan& plan = job.plan();
    const std::size_t named = plot::countNamedColumns(plan, outputs_.saved.columnNames);
    // Beside a plot, homsvm leaves the plot's own columns out of its file.
    const std::size_t written = outputs_.plot ? named : plan.layout.width();
    common::JobFiles files(job, outputs_, writing(plan.precision()), written, *this);
    if (resumed && outputs_.rowsInFile()) {
      files.takeUp(rewrite, this);
    } else {
      files.create();
    }
    files.begin();
    files.work([&](double fraction) { return unlocked->goOn(fraction); });
    files.end();
    const std::exception_ptr interruption = unlocked->interruption();
    unlocked.reset();

    nb::dict outcome = describeOutcome(job);
    outcome["interruption"] = exceptionObject(interruption);
    outcome["named"] = named;
    outcome["coarse"] = coarse && job.finished() && job.failure().empty();
    return outcome;
  }

 private:
  void begin(const std::vector<Column>& /*columns*/) override {}
  void row(std::span<const Number> values) override { cells_.append(values); }
  void end() override {}

  common::Writing writing(Precision precision) const {
    if (!outputs_.rows || !outputs_.checkpoint || !outputs_.rowsInFile()) {
      return common::Writing::Never;
    }
    const bool own =
        outputs_.rows->filename().string().ends_with(rowsBeside("", precision).string());
    return own ? common::Writing::Exact : common::Writing::Usual;
  }

  nb::dict describeOutcome(const vm::Job& job) {
    const Summary summary = job.summary();
    nb::dict outcome;
    outcome["picture"] = fromPicture(
        {job.plan().layout.columns(), plot::describeRun(job.plan(), outputs_.saved.columnNames)});
    outcome["ensemble"] = job.plan().members.has_value();
    outcome["cells"] = cells_.take();
    outcome["failure"] = messageText(job.failure());
    outcome["steps"] = summary.steps;
    outcome["seconds"] = summary.seconds;
    outcome["max_energy_error"] = toPython({&summary.maxEnergyError, 1}, form_);
    outcome["relative_energy_error"] = toPython({&summary.relativeEnergyError, 1}, form_);
    outcome["iterations"] = summary.iterations;
    outcome["random_start"] = summary.randomStart;
    outcome["warnings"] = messageTexts(summary.warnings);
    return outcome;
  }

  common::Outputs outputs_;
  Form form_;
  nb::handle report_;
  NumberList cells_;
};

nb::dict integrate(const Model& model, const nb::dict& values, Form form, nb::handle report,
                   const std::optional<std::filesystem::path>& checkpoint,
                   std::optional<double> seconds) {
  vm::Request request{model, toSettings(values)};
  common::Outputs outputs{.checkpoint = checkpoint};
  outputs.saved.columnNames = request.settings.columns;
  plot::addPlotColumns(request.settings);
  if (checkpoint) {
    if (common::holdsUnfinishedWork(*checkpoint)) {
      throw InputError(
          checkpoint->string() +
          " holds an unfinished run; go on with `homs.resume`, or delete it to start again");
    }
    outputs.rows = rowsBeside(*checkpoint, request.settings.step.precision);
    outputs.saved.secondsBetweenCheckpoints =
        seconds.value_or(outputs.saved.secondsBetweenCheckpoints);
  }
  return JobInMemory(std::move(outputs), form, report).complete(std::move(request));
}

/// A checkpoint that has been read. It can be resumed once.
class SavedRun {
 public:
  explicit SavedRun(const std::filesystem::path& path)
      : saved_(vm::loadCheckpoint(path)), outputs_(common::restoreOutputs(path, saved_.outputs)) {}

  Model model() const { return saved_.request.model; }

  /// The keyword that gives its precision, if that is not double.
  nb::dict precision() const {
    nb::dict keywords;
    if (own() == Precision::doubleDouble()) {
      keywords["precision"] = "double-double";
    } else if (own() != Precision()) {
      keywords["digits"] = own().digits();
    }
    return keywords;
  }

  nb::dict resume(const nb::dict& values, Form form, nb::handle report,
                  std::optional<double> seconds) {
    const vm::Settings given = toSettings(values);
    if (values.contains("threads")) {
      saved_.request.settings.step.threads = given.step.threads;
    }
    double& between = outputs_.saved.secondsBetweenCheckpoints;
    between = seconds.value_or(between);
    const bool rewrite = (given.steps || given.until) &&
                         vm::moveEnd(saved_.request, saved_.progress, given.steps, given.until);
    const std::string loss = rewrite ? "" : lossOfEarlierRows();
    nb::dict outcome =
        JobInMemory(outputs_, form, report)
            .complete(std::move(saved_.request), std::move(saved_.progress), rewrite);
    if (!loss.empty()) {
      nb::borrow<nb::list>(outcome["warnings"]).append(messageText(loss));
    }
    return outcome;
  }

 private:
  Precision own() const { return saved_.request.settings.step.precision; }

  std::string lossOfEarlierRows() const {
    if (!outputs_.rows || !outputs_.rowsInFile()) {
      return "the checkpoint names no file of rows, so the result has only the rows from here on";
    }
    if (own() != Precision() &&
        common::RowFile::kindOf(*outputs_.rows) == common::RowFormat::Kind::Npy) {
      return "the earlier rows come from an .npy file, so they are rounded to doubles";
    }
    return "";
  }

  vm::SavedJob saved_;
  common::Outputs outputs_;
};

}  // namespace

void bindJobs(nb::module_& core) {
  core.def("integrate", integrate, nb::arg(), nb::arg(), nb::arg(), nb::arg().none(),
           nb::arg().none(), nb::arg().none());
  nb::class_<SavedRun>(core, "SavedRun")
      .def(nb::init<const std::filesystem::path&>())
      .def("model", &SavedRun::model)
      .def("precision", &SavedRun::precision)
      .def("resume", &SavedRun::resume, nb::arg(), nb::arg(), nb::arg(), nb::arg().none());
}

}  // namespace homs::python
