// Resident code gives the bits of the interpreter.
#include <fmt/format.h>

#include <random>

#include "tests/support/trajectory.hpp"
#include "vm/engine/pack/resident_prefix.hpp"

using namespace homs;
using namespace homs::test;

namespace {

/// A few terms in one or two coordinates, with operands in many different locations.
std::string smallModel(std::mt19937& random) {
  const auto pick = [&](const Texts& choices) { return choices[random() % choices.size()]; };
  const bool plane = random() % 4 != 0;
  const Texts factors = {"x", plane ? "y" : "x", "x", plane ? "(x - y)" : "t", "(a - x)", "a"};
  std::string text = plane ? "coordinates x, y\n" : "coordinates x\n";
  text += "parameters a\nhamiltonian " + pick({"p_x^2/2", "p_x^2/2", "p_x^2/a", "p_x^2/3"});
  text += plane ? " + p_y^2/2" : "";
  for (std::size_t terms = 1 + random() % 3; terms > 0; --terms) {
    const std::string sign = pick({" + ", " - "});
    const std::string first = pick(factors);
    const std::string second = pick(factors);
    text += sign + fmt::format(fmt::runtime(pick({"{}*{}", "{}^2*{}", "{}^2*{}^2", "{}/(3 + {})",
                                                  "sqrt(1 + {}^2 + {}^2)"})),
                               first, second);
  }
  return text;
}

}  // namespace

TEST_CASE("a small system has the same bits alone, on lanes, and with its tangents") {
  constexpr unsigned kModels = 24;
  unsigned resident = 0;
  for (unsigned seed = 0; seed < kModels; ++seed) {
    std::mt19937 random(seed);
    const std::string text = smallModel(random);
    CAPTURE(text);
    const Model& model = compiled(text, 2);
    const auto start = [&](std::size_t lane) {
      const double x = static_cast<double>(lane + 1) / 97;
      std::vector<Number> state = {x, 0.3, -x, 0.7};
      state.resize(model.stateSize());
      return vm::Orbit{.parameters = {1 + x}, .state = state};
    };
    const int order = 2 + 2 * static_cast<int>(random() % 5);
    onEachInstructionSet([&] {
      Trajectory many(model, {.method = Method::Split, .order = order, .manyLanes = true}, 0.1,
                      start(0));
      const std::size_t last = many.engine->lanes() - 1;
      many.engine->load(last, start(last));
      vm::Orbit onLane;
      many.advance(3).engine->save(last, onLane);
      Trajectory alone(model, {.method = Method::Split, .order = order}, 0.1, start(last));
      CHECK(bitsOf(alone.advance(3).orbit()) == bitsOf(onLane));

      // With the tangents there are too many stage values for resident code.
      Trajectory general(model,
                         {.method = Method::Split, .order = order, .tangents = {.chaos = true}},
                         0.1, start(last));
      vm::Orbit expected = general.advance(3).orbit();
      CHECK(general.engine->fastPaths().residentPasses == 0);
      std::erase_if(expected.memory, [](const auto& entry) { return entry.first != "carry"; });
      CHECK(bitsOf(expected) == bitsOf(onLane));
      CHECK(many.engine->fastPaths().residentPasses == alone.engine->fastPaths().residentPasses);
      resident += alone.engine->fastPaths().residentPasses > 0 ? 1 : 0;
    });
  }
  // The largest of the models are too large for it, and the baseline has no resident code.
  const std::size_t setsWithFma = vm::instructionSets().size() - 1;
  CHECK(resident >= setsWithFma * kModels / 2);
}

TEST_CASE("the stages of a small system keep their values in registers") {
  using enum vm::Location;
  vm::Executable executable(compiled(kBeam, 2), {});
  const vm::Place q = executable.scalars(7);
  const vm::Place force = q + 4;
  const vm::Operation cube(bytecode::Opcode::Mul3, {force, q, q, q});
  const vm::Operation stage(vm::Glue::KickDrift, {q, q + 1, q + 2, q + 3, force, q + 5, q + 6});
  const vm::Operation sine(bytecode::Opcode::Sin, {force, q});
  const vm::Layout layout(executable, 1);
  CHECK_FALSE(vm::residentPrefix(std::array{sine, stage, sine, stage}, layout));

  const vm::ResidentPrefix prefix =
      vm::residentPrefix(std::array{cube, stage, cube, stage, sine}, layout)
          .value_or(vm::ResidentPrefix());
  CHECK(prefix.length == 4);
  const std::vector<vm::ResidentOperation>& code = prefix.code.operations;
  REQUIRE(code.size() == 6);
  CHECK(code[1].locations == decltype(code[1].locations){Temporary0, Temporary0, Pinned0});
  CHECK(code[2].locations ==
        decltype(code[2].locations){Pinned0, Memory, Memory, Memory, Temporary0});
  // The last force may be read afterwards.
  CHECK(code[4].locations[0] == Memory);
}
