// One orbit of a model's text on an engine, for the tests of the engine and of the physics.
#pragma once

#include <map>
#include <string>
#include <vector>

#include <bit>
#include "homs/compiler.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/methods.hpp"
#include "vm/engine/engine.hpp"
#include "vm/engine/machine/instruction_sets.hpp"
#include "vm/engine/orbit/evaluator.hpp"

namespace homs::test {

using Texts = std::vector<std::string>;

inline const Model& compiled(const std::string& text, int maxOrder = 8,
                             Looping looping = Looping::Never) {
  static std::map<std::tuple<std::string, int, Looping>, Model> models;
  const auto key = std::tuple(text, maxOrder, looping);
  if (!models.contains(key)) {
    const CompileOptions options = {.maxOrder = maxOrder, .looping = looping};
    models.emplace(key, Model::fromText(compileText(text, options).hbc));
  }
  return models.at(key);
}

inline std::vector<Number> parseAll(const Texts& texts, Precision precision = {}) {
  std::vector<Number> numbers;
  for (const std::string& text : texts) {
    numbers.push_back(Number::parse(text, precision));
  }
  return numbers;
}

/// The largest difference between two lists, which is NaN if any is.
inline double distance(const std::vector<Number>& a, const std::vector<Number>& b) {
  REQUIRE(a.size() == b.size());
  Number largest;
  for (std::size_t i = 0; i < a.size(); ++i) {
    largest = Number::apply(bytecode::Opcode::Max, std::array{largest, abs(a[i] - b[i])});
  }
  return largest.toDouble();
}

/// Every bit of all that a step changes.
inline std::string bitsOf(const vm::Orbit& orbit) {
  std::string text = std::to_string(orbit.steps);
  const auto add = [&](const std::vector<Number>& list) {
    for (const Number& number : list) {
      text += " " + number.toExactString();
    }
  };
  add(orbit.state);
  for (const auto& [name, values] : orbit.memory) {
    add(values);
  }
  return text;
}

class Trajectory {
 public:
  Trajectory(const Model& model, const vm::EngineSettings& settings, const Number& tau,
             const vm::Orbit& start)
      : engine(std::make_unique<vm::Engine>(model, settings, tau)) {
    engine->load(0, start);
  }
  Trajectory(const Model& model, const vm::EngineSettings& settings, const std::string& tau,
             const Texts& state)
      : Trajectory(model, settings, Number::parse(tau, settings.precision),
                   {.state = parseAll(state, settings.precision)}) {}

  vm::Failure attempt(std::uint64_t steps) {
    const vm::StepFailures failures = engine->advance(steps).failures;
    return failures.of(failures.all() == 0 ? 0 : std::countr_zero(failures.all()));
  }

  Trajectory& advance(std::uint64_t steps) {
    REQUIRE(attempt(steps) == vm::Failure::None);
    return *this;
  }

  vm::Orbit orbit() {
    vm::Orbit saved;
    engine->save(0, saved);
    return saved;
  }

  std::vector<Number> state() { return orbit().state; }

  /// 0 is the energy; the observables and the chaos indicators follow.
  Number result(std::size_t k) {
    return engine->quantities().value(0, engine->quantities().layout().observed()[k]);
  }
  vm::Histogram takeIterations() {
    vm::Histogram counts;
    engine->takeIterations(counts);
    return counts;
  }

  std::unique_ptr<vm::Engine> engine;
};

/// Runs a test on each instruction set of this machine.
template <class Test>
void onEachInstructionSet(const Test& test) {
  struct Restore {
    ~Restore() { vm::useInstructionSet(vm::instructionSets().front()); }
  } const restore;
  for (const std::string& name : vm::instructionSets()) {
    CAPTURE(name);
    vm::useInstructionSet(name);
    test();
  }
}

inline const std::string kBeam = "coordinates q\npotential -q^2/2 + q^4/4\n";
inline const std::string kHenonHeiles =
    "coordinates x, y\npotential (x^2 + y^2)/2 + x^2*y - y^3/3\n";

}  // namespace homs::test
