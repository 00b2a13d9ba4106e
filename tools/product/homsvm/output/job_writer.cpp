#include "tools/product/homsvm/output/job_writer.hpp"

#include <unistd.h>

#include "tools/product/common/terminal/activity.hpp"
#include "tools/product/homsvm/options/start.hpp"
#include "tools/product/homsvm/output/console.hpp"
#include "tools/product/homsvm/output/interruption.hpp"
#include "tools/product/homsvm/output/progress_bar.hpp"
#include "tools/product/homsvm/output/summary.hpp"
#include "tools/product/plot/run_request.hpp"
#include "vm/io/atomic_file.hpp"

namespace homs::cli {
namespace {

Outputs checked(Outputs outputs, Files& files) {
  common::checkOutputs(outputs, files);
  return outputs;
}

bool rowsOnTerminal(const Outputs& outputs) {
  return !outputs.rows && ::isatty(STDOUT_FILENO) != 0;
}

}  // namespace

JobWriter::JobWriter(vm::Job& job, Outputs outputs, Files& files,
                     std::optional<plot::SmoothPlot> smooth)
    : job_(job),
      outputs_(checked(std::move(outputs), files)),
      written_(outputs_.plot ? plot::countNamedColumns(job.plan(), outputs_.saved.columnNames)
                             : job.plan().layout.width()),
      rowsHidden_(outputs_.plot && !outputs_.rowsAskedFor && rowsOnTerminal(outputs_)),
      files_(job, outputs_, rowsHidden_ ? common::Writing::Never : common::Writing::Usual, written_,
             *this),
      smooth_(std::move(smooth)) {
  const vm::RunPlan& plan = job.plan();
  if (outputs_.plot) {
    const std::vector<Column> columns = plan.layout.columns();
    plot_ = makePlot(*outputs_.plot);
    plot_->begin(columns);
    timeColumn_ = static_cast<std::size_t>(
        std::ranges::find(columns, Column::Role::Time, &Column::role) - columns.begin());
  }
  printNewWarnings();
  if (plan.precision() != Precision() &&
      common::RowFile::kindOf(outputs_.rows.value_or("")) == common::RowFormat::Kind::Npy) {
    printWarning(
        "an .npy file holds doubles, so the rows are rounded; a .csv file keeps all digits");
  }
}

std::unique_ptr<RowSink> JobWriter::makePlot(const std::filesystem::path& path) const {
  const vm::RunPlan& plan = job_.plan();
  plot::RowPlotRequest request = plot::describeRun(plan, outputs_.saved.columnNames);
  request.title += outputs_.saved.plotTitle;
  return plot::makeRowPlot(plot::PlotFile(path, !plan.members && !plan.settings.section),
                           std::move(request));
}

void JobWriter::start() {
  files_.create();
  deferInterruptions();
  files_.begin();
}

void JobWriter::resume(bool rewrite) {
  resumed_ = true;
  const bool replayable = outputs_.rowsInFile() && written_ == job_.plan().layout.width();
  if (plot_ && !replayable && !rewrite) {
    printWarning(
        "the plot shows only the rows from here on; the earlier ones would need an -o file with "
        "the columns t and, in an ensemble, member");
  }
  if (!outputs_.rowsInFile()) {
    start();
    return;
  }
  files_.takeUp(rewrite, replayable ? plot_.get() : nullptr);
  deferInterruptions();
  files_.begin();
}

void JobWriter::row(std::span<const Number> cells) {
  if (plot_) {
    plot_->row(cells);
  }
  if (smooth_) {
    smooth_->add(cells[timeColumn_]);
  }
}

void JobWriter::printNewWarnings() {
  while (warningsPrinted_ < job_.warnings().size()) {
    printWarning(job_.warnings()[warningsPrinted_++]);
  }
}

void JobWriter::work() {
  const bool rowsInTheWay = !rowsHidden_ && rowsOnTerminal(outputs_);
  ProgressBar bar(!outputs_.saved.quiet, job_.fraction());
  files_.work([&](double fraction) {
    if (warningsPrinted_ < job_.warnings().size()) {
      bar.hide();
      printNewWarnings();
    }
    bar.show(fraction);
    if (rowsInTheWay && job_.hasRowsReady()) {
      bar.hide();
    }
    return interruption() == 0;
  });
  bar.hide();
  printNewWarnings();
}

int JobWriter::complete() {
  work();
  files_.end();
  report();
  if (!job_.failure().empty()) {
    throw NumericalError(job_.failure());
  }
  return job_.finished() ? 0 : 128 + interruption();
}

void JobWriter::report() {
  if (outputs_.summary) {
    vm::replaceFile(*outputs_.summary, summaryJson(job_));
  } else if (!outputs_.saved.quiet && job_.failure().empty()) {
    printMessage(summaryText(job_));
  }
  if (!job_.finished()) {
    printMessage(outputs_.checkpoint ? "homsvm: interrupted; go on with: homsvm resume " +
                                           shellWord(outputs_.checkpoint->string())
                                     : std::string("homsvm: interrupted") +
                                           (rowsHidden_ ? "" : "; the rows so far are kept") +
                                           ". With --checkpoint FILE, a run can be resumed");
  } else if (plot_) {
    // A checkpoint may come from anyone, and could name any picture or PDF.
    if (std::error_code missing;
        resumed_ && outputs_.plot && std::filesystem::is_regular_file(*outputs_.plot, missing)) {
      common::backUp(*outputs_.plot);
    }
    draw();
    if (rowsHidden_ && !outputs_.saved.quiet) {
      printMessage(kRowsHidden);
    }
  }
}

void JobWriter::draw() {
  const common::Activity activity("drawing", !outputs_.saved.quiet);
  if (smooth_ && outputs_.plot && job_.failure().empty() &&
      smooth_->draw(*makePlot(*outputs_.plot), job_.summary().seconds)) {
    return;
  }
  plot_->end();
}

int executeRequest(const Arguments& arguments, vm::Request request, Files& files) {
  Outputs outputs = readOutputs(arguments, request);
  if (outputs.checkpoint) {
    refuseToDiscardWork(*outputs.checkpoint);
  }
  std::optional<plot::SmoothPlot> smooth;
  if (outputs.plot && plot::SmoothPlot::suits(request)) {
    smooth.emplace(request);
  }
  vm::Job job(std::move(request), {.extendable = outputs.checkpoint.has_value()});
  JobWriter writer(job, std::move(outputs), files, std::move(smooth));
  if (job.randomStart()) {
    reportRandomStart(job.plan().model, job.plan().settings.start.seed);
  }
  writer.start();
  return writer.complete();
}

}  // namespace homs::cli
