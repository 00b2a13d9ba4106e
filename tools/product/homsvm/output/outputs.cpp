// The options that name output files.
#include "tools/product/homsvm/output/outputs.hpp"

#include <algorithm>
#include <fstream>

#include "tools/product/homsvm/options/values.hpp"
#include "tools/product/homsvm/output/console.hpp"
#include "tools/product/homsvm/output/summary.hpp"
#include "tools/product/plot/run_request.hpp"

namespace homs::cli {

// A checkpoint may come from anyone, so it cannot have just any file replaced.
void refuseForeignSummary(const std::filesystem::path& path) {
  std::error_code missing;
  if (!std::filesystem::is_regular_file(path, missing) || common::isStream(path) ||
      std::filesystem::is_empty(path, missing)) {
    return;
  }
  std::string opening(kSummaryOpening.size(), '\0');
  std::ifstream(path).read(opening.data(), static_cast<std::streamsize>(opening.size()));
  if (opening != kSummaryOpening) {
    throw InputError("the checkpoint would write its summary over " + path.string() +
                     ", which is not a summary; move that file away first");
  }
}

OptionGroup outputOptions() {
  return {"Output",
          {{"-o", "FILE", "Write the rows to a .csv or .npy file, not to standard output"},
           {"--summary", "FILE", "Write the settings, time, energy error and iterations as JSON"},
           {"--plot", "FILE",
            "Draw the rows in a .png, .pdf or .svg file, or animate them in a .gif, with gnuplot"},
           {"--checkpoint", "FILE", "Keep a file from which `homsvm resume` can go on"}}};
}

OptionGroup checkpointOptions() {
  return {"Output", {{"--checkpoint-every", "SECONDS", "How often to renew the checkpoint [60]"}}};
}

OptionGroup quietOption() {
  return {"Output", {{"--quiet", "", "Show no summary and no progress"}}};
}

Outputs readOutputs(const Arguments& arguments, vm::Request& request) {
  Outputs outputs{arguments.text("-o"), arguments.text("--summary"), arguments.text("--plot"),
                  arguments.text("--checkpoint")};
  outputs.rowsAskedFor = outputs.rows.has_value();
  if (outputs.rows == "-") {
    outputs.rows.reset();
  }
  if (arguments.has("--checkpoint-every") && !outputs.checkpoint) {
    throw InputError("--checkpoint-every needs --checkpoint FILE");
  }
  readReporting(arguments, outputs);
  outputs.saved.columnNames = request.settings.columns;
  if (outputs.plot) {
    plot::addPlotColumns(request.settings);
  }
  for (const char* option : {"-D", "--param", "--state", "--energy", "--section", "--stop-when"}) {
    for (const std::string& text : arguments.all(option)) {
      outputs.saved.plotTitle +=
          (option[1] == 'D' ? ", " : std::string(", ") + (option + 2) + " ") + text;
    }
  }
  return outputs;
}

void readReporting(const Arguments& arguments, Outputs& outputs) {
  if (const std::optional<Number> seconds = readNumber(arguments, "--checkpoint-every", {})) {
    if (*seconds < 0.0) {
      throw InputError("--checkpoint-every must not be negative");
    }
    outputs.saved.secondsBetweenCheckpoints = seconds->toDouble();
  }
  outputs.saved.quiet = outputs.saved.quiet || arguments.has("--quiet");
}

void refuseToDiscardWork(const std::filesystem::path& checkpoint) {
  if (common::holdsUnfinishedWork(checkpoint)) {
    throw InputError(checkpoint.string() + " holds an unfinished run; go on with `homsvm resume " +
                     shellWord(checkpoint.string()) + "`, or delete it to start again");
  }
}

}  // namespace homs::cli
