// Looped models: the same bits on any number of threads, and sums that stay accurate.
#include <cmath>

#include "tests/support/orbits.hpp"

using namespace homs;
using namespace homs::test;

namespace {

std::string ring(int sites) {
  return "constants N = " + std::to_string(sites) + R"(
coordinates q[N]
let bond(d) = d^2/2 + d^4/4
potential sum(bond(q[(i + 1) % N] - q[i]) for i in range(N))
)";
}

}  // namespace

TEST_CASE("a long ring repeats a short one in every bit", "[large]") {
  const Method method = GENERATE(from_range(allMethods()));
  const Model& shortRing = compiled(ring(7), 4, Looping::Always);
  const Model& longRing = compiled(ring(70'007), 4, Looping::Always);
  const std::vector<Number> expected =
      Trajectory(shortRing, {method, 4}, 0.1, rippled(shortRing)).advance(3).state();
  for (const unsigned threads : {1U, 3U}) {
    const std::vector<Number> state =
        Trajectory(longRing, {.method = method, .order = 4, .threads = threads}, 0.1,
                   rippled(longRing))
            .advance(3)
            .state();
    std::size_t equal = 0;
    for (std::size_t i = 0; i < state.size(); ++i) {
      equal += state[i] == expected[i / longRing.dimension() * 7 + i % 7] ? 1 : 0;
    }
    CHECK(equal == state.size());
  }
}

TEST_CASE("threads change no bit of a looped model", "[large]") {
  const std::string text = GENERATE(from_range(kLoopedModels));
  const Method method = GENERATE(from_range(allMethods()));
  const std::vector<Number> first = resultOfLoops(text, method, 1);
  CHECK((resultOfLoops(text, method, 2) == first));
  CHECK((resultOfLoops(text, method, 5) == first));
}

TEST_CASE("loops give the unrolled result in every precision, with chaos indicators", "[large]") {
  const Method method = GENERATE(from_range(allMethods()));
  const Precision precision =
      GENERATE(Precision(), Precision::doubleDouble(), Precision::decimalDigits(40));
  const auto result = [&](Looping looping) {
    const Model& model = compiled(ring(37), 6, looping);
    Trajectory run(
        model, {.method = method, .order = 6, .precision = precision, .tangents = {.chaos = true}},
        0.125, rippled(model));
    std::vector<Number> values = run.advance(4).state();
    for (std::size_t k = 0; k < 4; ++k) {
      values.push_back(run.result(k));
    }
    return values;
  };
  onEachInstructionSet([&] {
    CHECK(distance(result(Looping::Always), result(Looping::Never)) <
          100 * Number::epsilon(precision).toDouble());
  });
}

TEST_CASE("a loop over pairs, which sums its terms in parts, gives the unrolled result") {
  const std::string text = R"(
coordinates r[36][2]
potential sum((i + 1)/(40 + (r[i][0] - r[j][0])^2 + (r[i][1] - 2*r[j][1])^2)
              for i in range(36) for j in range(i))
)";
  const Precision precision = GENERATE(Precision(), Precision::doubleDouble());
  const auto result = [&](Looping looping) {
    const Model& model = compiled(text, 2, looping);
    Trajectory run(model, {.order = 2, .precision = precision, .tangents = {.chaos = true}}, 0.25,
                   rippled(model));
    CHECK((run.engine->fastPaths().depositingLoops > 0) == (looping == Looping::Always));
    std::vector<Number> values = run.advance(2).state();
    values.push_back(run.result(1));
    return values;
  };
  CHECK(distance(result(Looping::Always), result(Looping::Never)) <
        10 * Number::epsilon(precision).toDouble());
}

TEST_CASE("a sum of a million terms keeps its digits", "[large]") {
  const Model& model =
      compiled("coordinates q\npotential sum(q/((i + 1)*(i + 2)) for i in range(10^6))\n", 2,
               Looping::Always);
  Trajectory run(model, {.order = 2}, "1", {"1", "0"});
  CHECK(run.result(0).toDouble() == Approx(1e6 / (1e6 + 1)).epsilon(1e-15));
}

TEST_CASE("a model that cannot fit in memory is refused", "[large]") {
  const Model& model = compiled(ring(1'000'000), 8, Looping::Always);
  CHECK_THROWS_MATCHES(
      vm::Engine(model, {.precision = Precision::decimalDigits(10000), .tangents = {.chaos = true}},
                 1),
      MemoryError, Catch::Predicate<MemoryError>([](const MemoryError& error) {
        return mentions("GB of memory").match(error.what());
      }));
}
