// The bits of an orbit depend on nothing but its start and its method.
#include <cmath>

#include "tests/support/orbits.hpp"
#include "vm/engine/nominal_cost.hpp"

using namespace homs;
using namespace homs::test;

TEST_CASE("each lane has the bits of a single orbit, on each instruction set", "[large]") {
  const Model& model = compiled(kMixed, 6);
  const Method method = GENERATE(from_range(allMethods()));
  const int order = GENERATE(2, 6);
  const bool chaos = GENERATE(false, true);
  vm::EngineSettings settings = {.method = method, .order = order, .tangents = {.chaos = chaos}};
  onEachInstructionSet([&] {
    settings.manyLanes = true;
    Trajectory many(model, settings, 0.25, member(0));
    const std::size_t lanes = many.engine->lanes();
    // Stages take up to four lanes for each orbit here.
    REQUIRE(lanes >= (vm::costOfStep(model, settings).onLanes ? 8 : 32));
    for (std::size_t lane = 1; lane < lanes; ++lane) {
      many.engine->load(lane, member(lane));
    }
    many.advance(6);
    settings.manyLanes = false;
    Trajectory single(model, settings, 0.25, member(0));
    for (std::size_t lane = 0; lane < lanes; ++lane) {
      single.engine->load(0, member(lane));
      vm::Orbit onLane;
      many.engine->save(lane, onLane);
      CHECK(bitsOf(onLane) == bitsOf(single.advance(6).orbit()));
    }
    CHECK(many.takeIterations() == single.takeIterations());
  });
}

TEST_CASE("each instruction set is right to rounding") {
  const auto orbitOn = [](const std::string& name) {
    vm::useInstructionSet(name);
    Trajectory run(compiled(kMixed, 6), {.order = 6}, 0.25, member(40));
    vm::useInstructionSet(vm::instructionSets().front());
    return run.advance(20).orbit();
  };
  const vm::Orbit exact =
      Trajectory(compiled(kMixed, 6), {.order = 6, .precision = Precision::decimalDigits(30)}, 0.25,
                 member(40))
          .advance(20)
          .orbit();
  for (const std::string& name : vm::instructionSets()) {
    CHECK(distance(orbitOn(name).state, exact.state) < 1e-13);
  }
  CHECK_THROWS_AS(vm::useInstructionSet("abacus"), InputError);
}

TEST_CASE("saving, loading, reading, thresholds and chaos indicators change no bit") {
  const Model& model = compiled(kMixed, 6);
  const Method method = GENERATE(from_range(allMethods()));
  const int order = GENERATE(2, 6);
  const Precision precision =
      GENERATE(Precision(), Precision::doubleDouble(), Precision::decimalDigits(25));
  vm::EngineSettings settings = {.method = method, .order = order, .precision = precision};
  const vm::Orbit plain = Trajectory(model, settings, 0.125, member(7)).advance(6).orbit();

  settings.tangents.chaos = true;
  settings.thresholds = {{.quantity = vm::Quantity{4}, .level = 1000}};
  const vm::Orbit whole = Trajectory(model, settings, 0.125, member(7)).advance(6).orbit();
  CHECK(whole.state == plain.state);
  CHECK(whole.memory.at("carry") == plain.memory.at("carry"));

  vm::Orbit orbit = member(7);
  for (int part = 0; part < 3; ++part) {
    Trajectory run(model, settings, 0.125, orbit);
    CHECK(run.advance(1).result(0).isFinite());
    CHECK(run.result(3).isFinite());
    orbit = run.advance(1).orbit();
  }
  CHECK(bitsOf(orbit) == bitsOf(whole));
}

TEST_CASE("a lane that fails is released, and its neighbours go on") {
  const Model& model = compiled("coordinates x, y\npotential -1/sqrt(x^2 + y^2)\n");
  const vm::Orbit circle = {.state = {1, 0, 0, 1}};
  Trajectory many(model, {.manyLanes = true}, 0.1, circle);
  many.engine->load(3, {.state = {0, 0, 0, 1}});
  many.engine->load(9, {.steps = 5, .state = {0.01, 0, 0, 1}});
  const vm::StepResult result = many.engine->advance(10);
  CHECK(result.attempts == 1);
  CHECK(result.failures.all() == (vm::maskOf(3) | vm::maskOf(9)));
  CHECK(result.failures.of(3) == vm::Failure::NotFinite);
  CHECK(result.failures.of(9) == vm::Failure::Diverged);
  CHECK(bitsOf(many.advance(9).orbit()) ==
        bitsOf(Trajectory(model, {}, 0.1, circle).advance(10).orbit()));
  CHECK(many.engine->clock().time(9) == Number(0.5));
}

TEST_CASE("each lane pauses at its own count of steps") {
  Trajectory many(compiled(kMixed, 6), {.order = 2, .manyLanes = true}, 0.25, member(0));
  many.engine->load(5, member(5));
  many.engine->clock().pauseAt(0, 7);
  many.engine->clock().pauseAt(5, 8);
  CHECK(many.engine->advance(100).attempts == 3);
  CHECK(many.engine->clock().paused() == vm::maskOf(5));
  CHECK(many.engine->advance(100).attempts == 4);
  CHECK(many.engine->clock().paused() == vm::maskOf(0));
  CHECK(many.engine->clock().steps(5) == 12);
}

TEST_CASE("a threshold fires once for each crossing, also one exactly on a step") {
  // q = t - t^2/2 reaches 3/8 at t = 1/2 and at t = 3/2.
  const Model& model = compiled("coordinates q\npotential q\nobservable late = t\n", 2);
  const vm::EngineSettings settings = {.order = 2,
                                       .thresholds = {{vm::Quantity{0}, 0.375, true, false},
                                                      {vm::Quantity{0}, 0.375, false, true},
                                                      {vm::Quantity{3}, 1.6, true, true}}};
  Trajectory run(model, settings, "1/4", {"0", "1"});
  std::vector<vm::ThresholdReading> readings(3);
  for (const auto& [steps, threshold] : {std::pair(2U, 0U), {4U, 1U}, {1U, 2U}}) {
    CHECK(run.engine->advance(100).attempts == steps);
    run.engine->detector()->read(0, readings);
    CHECK(readings[threshold].fired);
    CHECK(std::ranges::count(readings, true, &vm::ThresholdReading::fired) == 1);
  }
  const std::unique_ptr<vm::DenseOutput> dense = run.engine->denseOutput(false);
  CHECK(dense->open(0, vm::DenseOutput::Step::Last).time == 1.5);
  dense->keep(0, false);
  dense->evaluate(std::vector<Number>{0.125}, 0);
  CHECK(dense->points().state(0) == std::vector<Number>{39.0 / 128, -0.625});
  dense->close(false);
  CHECK(run.engine->advance(100).attempts == 100);
}

TEST_CASE("an evaluator gives the paper's first correction") {
  // V2 = tau^2 (V')^2 / 24, and V' = 6 at q = 2.
  const Model& model = compiled(kBeam);
  const std::vector<Number> terms = vm::Evaluator(model, {}).evaluate(
      model.program().unit(bytecode::kTerms), {.state = {2, 0}}, {}, 0.5);
  CHECK(terms.at(0).toDouble() == Approx(0.375).epsilon(1e-15));
}
