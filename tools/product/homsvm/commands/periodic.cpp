// `homsvm periodic`: corrects a guess to a periodic orbit, and follows its family.
#include "homs/periodic.hpp"

#include <unistd.h>

#include <fmt/format.h>

#include "homs/settings.hpp"
#include "tools/product/analysis/periodic/orbit_figure.hpp"
#include "tools/product/common/files/row_file.hpp"
#include "tools/product/homsvm/options/model.hpp"
#include "tools/product/homsvm/options/settings.hpp"
#include "tools/product/homsvm/options/values.hpp"
#include "tools/product/homsvm/output/console.hpp"
#include "tools/product/homsvm/output/interruption.hpp"
#include "tools/product/homsvm/output/outputs.hpp"
#include "tools/product/homsvm/output/progress_bar.hpp"
#include "tools/product/plot/plot_file.hpp"

namespace homs::cli {
namespace {

SettingFilter settingsOfPeriodic() {
  return settingsNamed({"digits", "precision", "threads", "state", "params", "t0"});
}

Family parseFamily(const std::string& text, Precision precision) {
  const std::string form = "NAME=TO:COUNT";
  const auto [name, range] = common::splitAtEquals(text, "--family", form);
  const std::vector<std::string> parts = splitList(range, ':');
  if (parts.size() != 2) {
    throw InputError(fmt::format("--family takes {}, not '{}'", form, text));
  }
  return {name, parseNumber(parts[0], "--family", precision),
          parseCount(parts[1], "the COUNT of --family", 1)};
}

PeriodicSettings readPeriodicSettings(const Arguments& arguments, Files& files) {
  vm::Settings given;
  readSettings(arguments, settingsOfPeriodic(), files, given);
  const Precision precision = given.step.precision;
  const std::optional<Number> period = readNumber(arguments, "--period", precision);
  if (!period) {
    throw InputError("`homsvm periodic` needs --period, with a guess of the period");
  }
  PeriodicSettings settings = {.precision = precision,
                               .start = given.start,
                               .period = *period,
                               .energy = readNumber(arguments, "--energy", precision),
                               .fix = readList(arguments, "--fix"),
                               .pathPoints = arguments.has("--plot") ? analysis::kPathPoints : 0,
                               .threads = given.step.threads};
  for (const std::string& text : readList(arguments, "--family")) {
    if (settings.family) {
      throw InputError("--family can move only one value");
    }
    settings.family = parseFamily(text, precision);
  }
  return settings;
}

/// Writes each row at once, as the next may be long in coming, and keeps it for a plot.
class OrbitRows final : public RowSink {
 public:
  /// An empty path means standard output. With none, the rows are only kept.
  OrbitRows(std::optional<std::filesystem::path> path, ProgressBar& bar)
      : path_(std::move(path)), bar_(bar) {}

  void begin(const std::vector<Column>& columns) override { table.columns = columns; }

  // A search that finds nothing leaves an earlier file as it is.
  void row(std::span<const Number> cells) override {
    table.rows.emplace_back(cells.begin(), cells.end());
    if (!path_) {
      return;
    }
    bar_.hide();
    if (!file_) {
      file_.emplace(*path_, table.columns, false).create();
    }
    file_->add(cells);
    file_->flush();
  }

  void end() override {
    bar_.hide();
    if (file_) {
      file_->close();
    }
  }

  analysis::OrbitTable table;

 private:
  std::optional<std::filesystem::path> path_;
  ProgressBar& bar_;
  std::optional<common::RowFile> file_;
};

int executePeriodic(const Arguments& arguments) {
  Files files;
  const PeriodicSettings settings = readPeriodicSettings(arguments, files);
  const Model model = openModel(arguments, files, 2);
  const std::string path = arguments.text("-o").value_or("-");
  if (path != "-") {
    common::RowFile::kindOf(path);
    files.addOutput("-o", path);
  }
  std::optional<plot::PlotFile> picture;
  if (const std::optional<std::string> name = arguments.text("--plot")) {
    files.addOutput("--plot", *name);
    picture.emplace(*name);
  }
  files.checkOutputs();

  const bool quiet = arguments.has("--quiet");
  ProgressBar bar(!quiet);
  // One orbit is no flood, and its period is what the user wants to know.
  const bool hidden =
      picture && settings.family && !arguments.has("-o") && ::isatty(STDOUT_FILENO) != 0;
  OrbitRows rows(hidden ? std::nullopt : std::optional(path == "-" ? "" : path), bar);
  PeriodicReport report;
  std::string failure;
  deferInterruptions();
  try {
    findPeriodicOrbits(model, settings, rows, report, [&](double fraction) {
      bar.show(fraction);
      return interruption() == 0;
    });
  } catch (const NumericalError& error) {
    failure = error.what();
  }
  for (const std::string& warning : report.warnings) {
    printWarning(withFlags(warning));
  }
  for (const StabilityChange& change : report.changes) {
    if (!quiet && settings.family) {
      printMessage(change.describe(settings.family->name));
    }
  }
  if (picture && !rows.table.rows.empty()) {
    picture->draw(analysis::orbitFigure(model, settings, rows.table, report));
    if (hidden && !quiet) {
      printMessage(kRowsHidden);
    }
  }
  if (!failure.empty()) {
    throw NumericalError(failure);
  }
  if (report.cancelled) {
    printMessage(fmt::format("homsvm: interrupted after {} orbits", rows.table.rows.size()));
  }
  return report.cancelled ? 128 + interruption() : 0;
}

}  // namespace

Command periodicCommand() {
  std::vector<OptionGroup> groups = {
      {"Orbit",
       {{"--period", "T", "A guess of the period; in a model that uses t, the period itself"},
        {"--energy", "X", "The energy that the orbit must have"},
        {"--fix", "NAME,...", "Start values, arrays or `period` that stay as given"},
        {"--family", "NAME=TO:COUNT",
         "Move a start value, a parameter, `energy` or `period` to TO, in COUNT rows"}}}};
  const std::vector<OptionGroup> others = settingOptions(
      settingsOfPeriodic(),
      {{"Output",
        {{"-o", "FILE", "Write the rows to a .csv or .npy file, not to standard output"},
         {"--plot", "FILE", "Draw the orbits and their stability"},
         {"--quiet", "", "Show no progress, and no changes of stability"}}}});
  groups.insert(groups.end(), others.begin(), others.end());
  return {"periodic",
          "Find a periodic orbit, its stability and its family",
          groups,
          {"henon_heiles.hms --state x=0,y=0,px=0,py=0.5 --period 7.5",
           "kepler.hms --period 6 --energy -0.5 --family energy=-0.3:5"},
          executePeriodic};
}

}  // namespace homs::cli
