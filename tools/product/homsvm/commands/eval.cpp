// `homsvm eval`: the energy, the terms of the modified Hamiltonian and the observables at a state.
#include "tools/product/common/files/row_file.hpp"
#include "tools/product/homsvm/options/model.hpp"
#include "tools/product/homsvm/options/settings.hpp"
#include "tools/product/homsvm/options/start.hpp"
#include "tools/product/homsvm/options/values.hpp"
#include "vm/run/setup/start.hpp"
#include "vm/run/setup/stepping.hpp"

namespace homs::cli {
namespace {

std::vector<vm::NamedRange> chosenRanges(const Arguments& arguments, const vm::NameList& names) {
  if (!arguments.has("--columns")) {
    return {{0, names.size()}};
  }
  std::vector<vm::NamedRange> ranges;
  for (const std::string& name : readList(arguments, "--columns")) {
    ranges.push_back(names.get(name, "a column"));
  }
  return ranges;
}

bool isSettingOfEval(const vm::Setting& setting) {
  return setting.name == "digits" || setting.name == "precision" || setting.group == "Start";
}

int executeEval(const Arguments& arguments) {
  Files files;
  vm::Settings settings;
  readSettings(arguments, isSettingOfEval, files, settings);
  const Precision precision = settings.step.precision;
  const Number tau = readNumber(arguments, "--tau", precision).value_or(vm::defaultStep(precision));
  const Start& start = settings.start;
  const Model model = openModel(arguments, files);
  const std::string path = arguments.text("-o").value_or("");
  if (arguments.has("-o")) {
    files.addOutput("-o", path);
    files.checkOutputs();
  }
  vm::StartResolver resolver(model, precision, start);
  if (resolver.random()) {
    reportRandomStart(model, start.seed);
  }
  const vm::Orbit orbit = std::move(resolver).take();

  // The terms go between the energy and the observables.
  const bytecode::Program& program = model.program();
  std::vector<bytecode::Variable> results = program.observed();
  vm::Evaluator evaluator(model, precision);
  std::vector<Number> values = evaluator.evaluate(program.unit(bytecode::kObserve), orbit);
  if (const bytecode::Unit* unit = program.find(bytecode::kTerms)) {
    const std::vector<Number> terms = evaluator.evaluate(*unit, orbit, {}, tau);
    results.insert(results.begin() + 1, unit->results().begin(), unit->results().end());
    values.insert(values.begin() + 1, terms.begin(), terms.end());
  }

  const vm::NameList names(results);
  std::vector<Column> columns;
  std::vector<Number> row;
  for (const vm::NamedRange& range : chosenRanges(arguments, names)) {
    for (std::size_t i = range.first; i < range.first + range.count; ++i) {
      columns.push_back({names.nameAt(i)});
      row.push_back(values[i]);
      if (!values[i].isFinite()) {
        throw NumericalError("'" + columns.back().name + "' is not finite at this state; choose " +
                             "another --state, or leave it out with --columns");
      }
    }
  }
  common::RowFile output(path, columns, false);
  output.create();
  output.add(row);
  output.close();
  return 0;
}

}  // namespace

Command evalCommand() {
  return {"eval",
          "Print the energy, the correction terms and the observables at one state",
          settingOptions(
              isSettingOfEval,
              {{"Method", {{"--tau", "X", "The step in V2, V4, ... [1/10; 1/1000 beyond double]"}}},
               {"Output",
                {{"--columns", "A,B,...", "Only these"},
                 {"-o", "FILE", "Write the row to a .csv or .npy file"},
                 {"--quiet", "", "Accepted as by `run`; `eval` has no summary"}}}}),
          {"beam.hbc --state q=1/2,p=5/4 --tau 1/10", "kepler.hms --digits 50"},
          executeEval};
}

}  // namespace homs::cli
