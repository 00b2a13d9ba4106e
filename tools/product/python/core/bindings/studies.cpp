// `converge` and `tune`.
#include <limits>
#include <set>

#include "tools/product/analysis/converge/report.hpp"
#include "tools/product/analysis/tune/advice.hpp"
#include "tools/product/analysis/tune/report.hpp"
#include "tools/product/python/core/bindings/bindings.hpp"
#include "tools/product/python/core/conversions.hpp"
#include "tools/product/python/core/figures.hpp"
#include "tools/product/python/core/messages.hpp"
#include "tools/product/python/core/without_gil.hpp"

namespace homs::python {
namespace {

constexpr double kUnknown = std::numeric_limits<double>::quiet_NaN();

analysis::Problem problemOf(const Model& model, const vm::Settings& settings) {
  return {model, settings.step, settings.start};
}

/// `methods` is the default, for when there are no `words`.
std::vector<analysis::Scheme> schemesOf(const analysis::Problem& problem, const nb::list& words,
                                        std::vector<Method> methods,
                                        const std::vector<int>& orders) {
  std::set<Method> given;
  for (const nb::handle word : words) {
    nb::dict one;
    one["method"] = word;
    given.insert(toSettings(one).step.method);
  }
  if (!given.empty()) {
    methods.assign(given.begin(), given.end());
  }
  return analysis::chooseSchemes(problem, std::move(methods), !given.empty(), orders);
}

nb::dict describeStudy(const analysis::Problem& problem, const std::string& table,
                       const std::vector<std::string>& remarks, const nb::list& rows) {
  nb::dict study;
  study["table"] = table;
  study["remarks"] = messageTexts(remarks);
  study["rows"] = rows;
  study["random_start"] =
      problem.model.program().find(bytecode::kInitial) == nullptr && problem.start.state.empty();
  study["figure"] = nb::none();
  return study;
}

nb::dict fromScanRow(const analysis::ScanRow& row, Form form) {
  const auto number = [&](const Number& value) { return toPython({&value, 1}, form); };
  const bool ran = row.failure.empty();
  nb::dict cells;
  cells["method"] = row.scheme.methodName();
  cells["order"] = row.scheme.order;
  cells["tau"] = number(row.tau);
  cells["energy_error"] = number(row.energy.known() ? row.energy.largest : kUnknown);
  cells["global_error"] = number(row.global.known() ? row.global.largest : kUnknown);
  cells["observed_order"] = row.observedOrder.value_or(kUnknown);
  cells["seconds_per_step"] = ran ? row.secondsPerStep : kUnknown;
  cells["iterations"] = ran ? row.iterations : kUnknown;
  cells["status"] = analysis::statusOf(row);
  return cells;
}

nb::dict converge(const Model& model, const nb::dict& values, const nb::list& methods,
                  const std::vector<int>& orders, nb::handle taus, const std::string& title,
                  Form form, nb::handle report) {
  const vm::Settings settings = toSettings(values);
  analysis::Problem problem = problemOf(model, settings);
  const analysis::ScanRequest request{schemesOf(problem, methods, {Method::Automatic}, orders),
                                      toNumbers(taus, problem.precision(), "tau"), settings.until,
                                      settings.steps};
  analysis::Scan scan;
  std::exception_ptr interruption;
  {
    WithoutGil unlocked(report);
    double fraction = 0;
    problem.goOn = [&] { return unlocked.goOn(fraction); };
    try {
      scan = analysis::scan(problem, request, [&](double done) { fraction = done; });
    } catch (const analysis::Cancelled&) {
      scan = {};
    }
    interruption = unlocked.interruption();
  }
  if (interruption && scan.rows.empty()) {
    std::rethrow_exception(interruption);
  }
  nb::list rows;
  for (const analysis::ScanRow& row : scan.rows) {
    rows.append(fromScanRow(row, form));
  }
  nb::dict study =
      describeStudy(problem, analysis::scanTable(scan), analysis::scanRemarks(scan), rows);
  study["figure"] = fromFigure(analysis::scanFigure(scan, "Convergence: " + title));
  study["interruption"] = exceptionObject(interruption);
  return study;
}

nb::dict fromTrial(const analysis::Trial& trial) {
  nb::dict cells;
  cells["method"] = trial.scheme.methodName();
  cells["order"] = trial.scheme.order;
  cells["adaptive"] = trial.scheme.adaptive;
  cells["tau"] = trial.scheme.adaptive ? kUnknown : trial.tau.toDouble();
  cells["seconds"] = trial.seconds;
  cells["energy_error"] = trial.error.toDouble();
  cells["tried"] = trial.tried;
  return cells;
}

/// `widen` is None, or gives the values again with a further keyword and its text.
nb::dict tune(const Model& model, const nb::dict& values, const nb::list& methods,
              const std::vector<int>& orders, nb::handle error, bool relative,
              const std::string& title, nb::handle widen, nb::handle report) {
  // The error may lie below the range of a double, and then needs more precision.
  const Number energyError = toNumber(error, Precision::decimalDigits(20), "energy_error");
  std::optional<WithoutGil> unlocked;
  const auto goalOf = [&](const nb::dict& given) {
    const vm::Settings settings = toSettings(given);
    analysis::Goal goal{problemOf(model, settings), energyError, relative,
                        settings.until.value_or(kUnknown)};
    goal.problem.goOn = [&] {
      unlocked->checkSignals();
      return true;
    };
    return goal;
  };
  const analysis::Widen wider = [&](const common::NamedText& precision) {
    unlocked.reset();
    analysis::Goal goal = goalOf(nb::cast<nb::dict>(widen(precision.name, precision.text)));
    unlocked.emplace(report);
    return goal;
  };
  const analysis::Goal goal = goalOf(values);
  const auto schemes = schemesOf(goal.problem, methods, analysis::everyMethod(), orders);
  const bool mayWiden = !widen.is_none();
  unlocked.emplace(report);
  const analysis::Advice advice =
      analysis::advise(goal, schemes, title, mayWiden ? wider : analysis::Widen());
  unlocked.reset();

  nb::list rows;
  for (const analysis::Trial& trial : advice.tuning.ranking) {
    rows.append(fromTrial(trial));
  }
  nb::dict settings;
  for (const auto& [name, text] : advice.settings) {
    settings[name.c_str()] = text;
  }
  nb::dict study =
      describeStudy(goal.problem, analysis::tuningTable(advice.tuning, ""), advice.remarks, rows);
  if (advice.figure) {
    study["figure"] = fromFigure(*advice.figure);
  }
  study["settings"] = settings;
  study["every"] = advice.every;
  study["warnings"] = messageTexts(advice.warnings);
  study["failure"] = messageText(advice.failure);
  return study;
}

}  // namespace

void bindStudies(nb::module_& core) {
  core.def("converge", converge);
  core.def("tune", tune, nb::arg(), nb::arg(), nb::arg(), nb::arg(), nb::arg(), nb::arg(),
           nb::arg(), nb::arg().none(), nb::arg());
}

}  // namespace homs::python
