// `homsvm tune`: the cheapest method, order and step for an energy error.
#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

#include "homs/settings.hpp"
#include "tools/product/analysis/common/figures.hpp"
#include "tools/product/analysis/tune/advice.hpp"
#include "tools/product/analysis/tune/report.hpp"
#include "tools/product/common/terminal/activity.hpp"
#include "tools/product/homsvm/options/study.hpp"
#include "tools/product/homsvm/options/values.hpp"
#include "tools/product/homsvm/output/console.hpp"

namespace homs::cli {
namespace {

analysis::Goal readGoal(const Arguments& arguments, const analysis::Problem& problem) {
  // The error may lie below the range of a double, and then needs more precision.
  const auto error = readNumber(arguments, "--energy-error", Precision::decimalDigits(20));
  const auto until = readNumber(arguments, "--until", problem.precision());
  if (!error || !until) {
    throw InputError(
        "`homsvm tune` needs both --energy-error and --until, as in: --energy-error 1e-10 --until "
        "1000");
  }
  return {problem, *error, arguments.has("--relative"), *until};
}

std::string runCommandFor(const Arguments& arguments, const analysis::Advice& advice) {
  std::vector<std::string> words = {arguments.program, "run",
                                    (arguments.file.starts_with('-') ? "./" : "") + arguments.file};
  for (const auto& [name, text] : advice.settings) {
    words.push_back(flagOfSetting(name));
    if (!text.empty()) {
      words.push_back(text);
    }
  }
  std::ranges::copy(trajectoryWords(arguments), std::back_inserter(words));
  if (!advice.every.empty()) {
    words.insert(words.end(), {"--every", advice.every});
  }
  std::ranges::transform(words, words.begin(), shellWord);
  return fmt::format("{}\n", fmt::join(words, " "));
}

int executeTune(Arguments arguments) {
  const Study study = readStudy(arguments, analysis::everyMethod());
  const analysis::Widen widen = [&](const common::NamedText& precision) {
    arguments.values[flagOfSetting(precision.name)] = {precision.text};
    Files inputs;
    const RunSettings wider = readStudySettings(arguments, inputs);
    return readGoal(arguments, {study.problem.model, wider.step, wider.start});
  };
  const bool quiet = arguments.has("--quiet");
  const analysis::Advice advice = [&] {
    const common::Activity activity("tuning", !quiet);
    const bool precisionGiven = arguments.has("--digits") || arguments.has("--precision");
    return analysis::advise(readGoal(arguments, study.problem), study.schemes, study.title,
                            precisionGiven ? analysis::Widen() : widen);
  }();

  std::ranges::for_each(advice.warnings, printWarning);
  if (!advice.settings.empty()) {
    std::string comments = analysis::tuningTable(advice.tuning, "# ");
    for (const std::string& remark : advice.remarks) {
      comments += analysis::paragraph(withFlags(remark), "# ");
    }
    printData((quiet ? "" : comments) + runCommandFor(arguments, advice));
  }
  if (study.plot && advice.figure) {
    study.plot->draw(*advice.figure);
  }
  if (!advice.failure.empty()) {
    throw NumericalError(advice.failure);
  }
  return 0;
}

}  // namespace

Command tuneCommand() {
  const OptionGroup goal = {"Goal",
                            {{"--energy-error", "E", "The largest absolute error allowed"},
                             {"--relative", "", "Take E as a part of the mean kinetic energy"},
                             {"--until", "T", "The end of the run"},
                             {"--method", "A,B", "The methods to try [all]"},
                             {"--order", "N,...", "The orders to try [all that the model has]"}}};
  return {"tune",
          "Find the cheapest method, order and step for an energy error",
          studyOptions({goal}, "Draw each trial's error against its cost"),
          {"kepler.hms --energy-error 1e-10 --until 1e4",
           "beam.hbc --energy-error 1e-25 --until 100 --plot costs.png"},
          executeTune};
}

}  // namespace homs::cli
