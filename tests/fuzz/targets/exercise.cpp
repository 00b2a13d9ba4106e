// What the targets do with a model once it has been accepted.
#include <algorithm>
#include <filesystem>

#include "homs/describe.hpp"
#include "homs/detail/read_file.hpp"
#include "homs/ensemble.hpp"
#include "tests/fuzz/targets.hpp"
#include "tests/fuzz/targets/printing_sink.hpp"
#include "vm/engine/methods/method_table.hpp"
#include "vm/run/setup/start.hpp"

namespace homs::fuzz {
namespace {

void evaluateTerms(const Model& model, Precision precision) {
  const vm::Orbit orbit = vm::StartResolver(model, precision, {}).take();
  vm::Evaluator(model, precision)
      .evaluate(model.program().unit(bytecode::kTerms), orbit, std::nullopt,
                Number(0.125, precision));
}

}  // namespace

std::vector<std::string> seedModels() {
  std::vector<std::string> texts;
  for (const auto& file :
       std::filesystem::directory_iterator(HOMS_SOURCE_DIR "/tests/fuzz/seeds")) {
    texts.push_back(detail::readFile(file.path(), limits::kModelBytes, "a seed"));
  }
  std::ranges::sort(texts);
  return texts;
}

std::string compileSmall(std::string_view text, Looping looping) {
  return compileText(text, {.maxOrder = 4, .looping = looping}, "no-such-folder/fuzz.hms").hbc;
}

void exercise(const Model& model, std::size_t variety) {
  // Large models are valid, but would only slow the search down.
  constexpr std::uint64_t kModest = 2000;
  if (std::ranges::any_of(model.program().indexing.domains,
                          [](const auto& domain) { return domain.size > kModest; })) {
    return;
  }
  const auto oneIn = [&variety](std::size_t count) {
    const bool chosen = variety % count == 0;
    variety /= count;
    return chosen;
  };
  if (oneIn(4)) {
    describeModel(model);
    describeModelAsJson(model);
    disassemble(model);
  }
  RunSettings settings{.steps = 2, .chaos = oneIn(3)};
  settings.step.threads = 1;
  const std::span<const vm::MethodInfo> methods = vm::methodTable();
  settings.step.method = methods[variety % methods.size()].method;
  variety /= methods.size();
  if (oneIn(2)) {
    settings.step.order = 2;
  }
  // Left to itself, a method that adapts would search for a first step in each run.
  if (!oneIn(4)) {
    settings.step.tau = 0.125;
  } else if (settings.step.method != Method::Automatic &&
             vm::methodInfo(settings.step.method).adapts()) {
    settings.step.tolerance = 1e-6;
    settings.step.order = 4;
  }
  if (oneIn(3)) {
    settings.step.precision = oneIn(2) ? Precision::doubleDouble() : Precision::decimalDigits(20);
  }
  if (oneIn(4)) {
    settings.derivatives = {"state"};
    for (const auto& parameter : model.program().parameters) {
      settings.derivatives.push_back(parameter.name);
    }
  } else if (oneIn(4)) {
    settings.spectrum = 2;
  }
  try {
    PrintingSink rows;
    if (oneIn(3)) {
      const std::string name = elementName(model.program().coordinates.front(), 0);
      runEnsemble(model, settings, {.grids = {{name, 0.25, 0.5, 3}}}, rows);
    } else {
      run(model, settings, rows);
    }
    evaluateTerms(model, settings.step.precision);
  } catch (const Error&) {
    // A valid model may lack a parameter's value, or diverge.
  }
}

}  // namespace homs::fuzz
