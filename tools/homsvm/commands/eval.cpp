// `homsvm eval`: the energy, the terms of the modified Hamiltonian and the observables at a state.
#include "tools/homsvm/options/model.hpp"
#include "tools/homsvm/options/start.hpp"
#include "tools/homsvm/options/stepping.hpp"
#include "tools/homsvm/options/values.hpp"
#include "vm/io/row_file.hpp"
#include "vm/run/setup/start.hpp"
#include "vm/run/setup/stepping.hpp"

namespace homs::cli {
namespace {

int executeEval(const Arguments& arguments) {
  Files files;
  const Precision precision = readPrecision(arguments);
  const Number tau = readNumber(arguments, "--tau", precision).value_or(vm::defaultStep(precision));
  const Start start = readStart(arguments, precision, files);
  const Model model = openModel(arguments.file, files);
  vm::StartResolver resolver(model, precision, start);
  if (resolver.random()) {
    reportRandomStart(model, start.seed);
  }
  const vm::Orbit orbit = std::move(resolver).take();

  std::vector<Column> columns;
  std::vector<Number> row;
  // The terms go between the energy and the observables.
  for (const bytecode::Evaluation* part : {&model.program().observe, &model.program().terms}) {
    std::vector<Number> values;
    vm::makeEvaluator(model, *part, precision)
        ->evaluate(tau, orbit.startTime, orbit.parameters, orbit.state, values);
    const vm::NameList names(part->results);
    std::vector<Column> named;
    for (const Number& value : values) {
      named.push_back({names.nameAt(named.size())});
      if (!value.isFinite()) {
        throw NumericalError("'" + named.back().name + "' is not finite at this state; choose a " +
                             "--state away from the singularities of the model");
      }
    }
    const std::ptrdiff_t place = row.empty() ? 0 : 1;
    columns.insert(columns.begin() + place, named.begin(), named.end());
    row.insert(row.begin() + place, values.begin(), values.end());
  }
  vm::RowFile output({}, columns, false);
  output.create();
  output.add(row);
  output.close();
  return 0;
}

}  // namespace

Command evalCommand() {
  return {"eval",
          "Print the energy, the correction terms and the observables at one state",
          {{"Method", {{"--tau", "X", "The step in V2, V4, ... [1/10; 1/1000 beyond double]"}}},
           precisionOptions(),
           startOptions(),
           {"Output", {{"--quiet", "", "Accepted as by `run`; `eval` has no summary"}}}},
          {"beam.hbc --state q=1/2,p=5/4 --tau 1/10", "kepler.hms --digits 50"},
          executeEval};
}

}  // namespace homs::cli
