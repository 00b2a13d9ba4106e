// Gauss collocation: its tables, and the end of its iteration.
#include <cmath>

#include "tests/support/trajectory.hpp"
#include "vm/engine/gauss/tableau.hpp"

using namespace homs;
using namespace homs::test;

TEST_CASE("the tableau of two stages is Hammer and Hollingsworth's") {
  const Precision precision = Precision::decimalDigits(40);
  const Number root = sqrt(Number(3, precision)) / 6.0;
  const Number quarter(0.25, precision);
  const auto first = vm::gaussTableau(2, false, precision);
  CHECK(distance(first->nodes, {0.5 - root, 0.5 + root}) < 1e-40);
  CHECK(distance(first->weights, {0.5, 0.5}) < 1e-40);
  CHECK(distance(first->mu, {0.5, (quarter - root) * 2.0, (quarter + root) * 2.0, 0.5}) < 1e-40);
  // The square of that matrix, over the weights.
  const Number twelfth = Number(1, precision) / 12.0;
  CHECK(distance(vm::gaussTableau(2, true, precision)->mu,
                 {twelfth, quarter - root, quarter + root, twelfth}) < 1e-40);
}

TEST_CASE("rounded tableaus keep the condition for symplecticity exactly") {
  const Precision precision =
      GENERATE(Precision(), Precision::doubleDouble(), Precision::decimalDigits(30));
  const std::size_t s = GENERATE(1, 3, 8, 21);
  const auto first = vm::gaussTableau(s, false, precision);
  const auto second = vm::gaussTableau(s, true, precision);
  const auto exact = [](const Number& value) { return value.to(Precision::decimalDigits(200)); };
  std::size_t violations = 0;
  for (std::size_t i = 0; i < s; ++i) {
    for (std::size_t j = 0; j < s; ++j) {
      violations += exact(first->mu[i * s + j]) + first->mu[j * s + i] != 1.0 ? 1 : 0;
      violations += exact(second->mu[i * s + j]) + second->nodes[j] !=
                            exact(second->mu[j * s + i]) + second->nodes[i]
                        ? 1
                        : 0;
    }
  }
  CHECK(violations == 0);
}

TEST_CASE("every number of stages turns an oscillator by its Padé approximant", "[large]") {
  // Stages lie on 8 or 32 lanes, or are replicas. The second model takes the general form.
  const int stages = GENERATE(1, 2, 5, 8, 9, 16, 32, 33);
  const Model& model = compiled(GENERATE("coordinates q\npotential q^2/2",
                                         "coordinates q\npotential q^2/2\nforce q = 0*t + q*1e-99"),
                                2);
  // A step turns by twice the argument of the sum of (2s - k)! s!/((2s)! k! (s - k)!) (i tau)^k.
  const double tau = 0.75;
  std::array<double, 4> parts = {};
  double term = 1;
  for (int k = 0; k <= stages; term *= tau * (stages - k) / ((k + 1) * (2 * stages - k)), ++k) {
    parts.at(static_cast<std::size_t>(k % 4)) += term;
  }
  const double angle = 10 * 2 * std::atan2(parts[1] - parts[3], parts[0] - parts[2]);
  onEachInstructionSet([&] {
    for (const bool manyLanes : {false, true}) {
      Trajectory run(model, {.method = Method::Gauss, .order = 2 * stages, .manyLanes = manyLanes},
                     tau, {.state = {1, 0}});
      CHECK(distance(run.advance(10).state(), {std::cos(angle), -std::sin(angle)}) < 1e-14);
    }
  });
}

TEST_CASE("beyond double, a step turns an oscillator of any size by its Padé approximant") {
  // The last size is beyond the range of the corrections in double.
  const auto [precision, size] =
      GENERATE(table<Precision, std::string>({{Precision::doubleDouble(), "1"},
                                              {Precision::decimalDigits(40), "1e30"},
                                              {Precision::decimalDigits(120), "1"},
                                              {Precision::decimalDigits(40), "1e400"}}));
  const int stages = GENERATE(3, 6, 17);
  const Model& model = compiled(GENERATE("coordinates q\npotential q^2/2",
                                         "coordinates q\npotential q^2/2\nforce q = q*1e-199"),
                                2);
  const Number tau(0.75, Precision::decimalDigits(150));
  std::array<Number, 4> parts = {};
  Number term = 1;
  for (int k = 0; k <= stages; ++k) {
    Number& part = parts.at(static_cast<std::size_t>(k % 4));
    part = part + term;
    term = term * tau * (stages - k) / ((k + 1) * (2 * stages - k));
  }
  const Number real = parts[0] - parts[2];
  const Number imaginary = parts[1] - parts[3];
  const Number norm = real * real + imaginary * imaginary;
  const Number amplitude = Number::parse(size, precision);
  onEachInstructionSet([&, precision = precision] {
    Trajectory run(model, {.method = Method::Gauss, .order = 2 * stages, .precision = precision},
                   tau, {.state = {amplitude, 0}});
    const std::vector<Number> state = run.advance(1).state();
    CHECK(distance({state[0] / amplitude, state[1] / amplitude},
                   {(real * real - imaginary * imaginary) / norm, -2.0 * real * imaginary / norm}) <
          8 * Number::epsilon(precision).toDouble());
  });
}

TEST_CASE("corrections in double gain over ten digits a round") {
  const vm::EngineSettings settings = {
      .method = Method::Gauss, .order = 24, .precision = Precision::decimalDigits(100)};
  const Texts start = {"0", "1/10", "9/20", "1/10"};
  const std::string text =
      "coordinates q[2]\npotential sum(q[i]^2/2 for i in range(2)) + q[0]^2*q[1] - q[1]^3/3";
  // A looped model takes plain rounds, and plain products.
  Trajectory plain(compiled(text, 2, Looping::Always), settings, "1/2", start);
  Trajectory refined(compiled(text, 2), settings, "1/2", start);
  CHECK(distance(refined.advance(3).state(), plain.advance(3).state()) < 1e-100);
  CHECK(refined.takeIterations().size() <= 10);
  CHECK(plain.takeIterations().size() > 20);
}

TEST_CASE("stages that do not converge are a failure, however small their component") {
  // The pendulum's iteration stays bounded, far below the rounding of the other coordinate.
  const Model& model = compiled("coordinates a, x\npotential -cos(a) + x^2/1e6", 2);
  const vm::EngineSettings settings = {.method = Method::Gauss, .order = 4};
  CHECK(Trajectory(model, settings, 12.0, {.state = {0.1, 1e30, 0, 0}}).attempt(1) ==
        vm::Failure::Diverged);
  CHECK(Trajectory(model, settings, 0.5, {.state = {0.1, 1e30, 0, 0}}).attempt(100) ==
        vm::Failure::None);
}

TEST_CASE("rounding noise in a component, and a spreading edge, let the stages end") {
  // By symmetry the middle mass stays at 0, and all that moves it is rounding.
  const Model& three = compiled(
      "coordinates a, b, c\npotential (b - a - 1/3)^4 + (c - b - 1/3)^4 + exp(a - b) + 1/exp(c - "
      "b)",
      2);
  Trajectory symmetric(three, {.method = Method::Gauss, .order = 16}, 0.25,
                       {.state = {-0.9, 0, 0.9, 0, 0, 0}});
  CHECK(symmetric.attempt(200) == vm::Failure::None);

  const Model& chain =
      compiled("coordinates q[600]\npotential sum((q[i + 1] - q[i])^2/2 for i in range(599))", 2,
               Looping::Always);
  vm::Orbit start = {.state = std::vector<Number>(1200)};
  start.state[300] = 1;
  Trajectory pulse(chain, {.method = Method::Gauss, .order = 12}, 0.25, start);
  // On an endless chain, that site follows J_0(2t).
  CHECK(pulse.advance(8).state()[300].toDouble() == Approx(-0.39714980986384737).margin(1e-13));
}
