// What a symplectic method must keep, and the paper's claims about it.
#include <cmath>

#include "tests/support/trajectory.hpp"

using namespace homs;
using namespace homs::test;

TEST_CASE("the Jacobian of a step is symplectic") {
  const Model& model = compiled(R"(
coordinates x, y
momenta px, py
hamiltonian px^2/2 - px*py/3 + py^2/4 + exp(x/2)*cos(y + t) + x^2*y^2/2
)");
  const Precision precision = Precision::decimalDigits(60);
  const Method method = GENERATE(filter([](Method each) { return vm::methodInfo(each).symplectic; },
                                        from_range(allMethods())));
  const int order = GENERATE(2, 4, 6, 8);
  const std::vector<Number> start = parseAll({"0.3", "-0.5", "0.4", "0.7"}, precision);
  const auto stepFrom = [&](std::size_t k, double shift) {
    vm::Orbit orbit = {.state = start};
    orbit.state[k] = orbit.state[k] + shift;
    return Trajectory(model, {method, order, precision}, 0.25, orbit).advance(1).state();
  };
  std::array<std::array<Number, 4>, 4> columns;
  for (std::size_t k = 0; k < 4; ++k) {
    const std::vector<Number> above = stepFrom(k, 0x1p-66);
    const std::vector<Number> below = stepFrom(k, -0x1p-66);
    for (std::size_t i = 0; i < 4; ++i) {
      columns[k][i] = (above[i] - below[i]) * 0x1p65;
    }
  }
  for (std::size_t j = 0; j < 4; ++j) {
    for (std::size_t k = j + 1; k < 4; ++k) {
      const auto& u = columns[j];
      const auto& v = columns[k];
      const Number form = u[0] * v[2] - u[2] * v[0] + u[1] * v[3] - u[3] * v[1];
      CHECK(abs(form - (k == j + 2 ? 1 : 0)).toDouble() < 1e-38);
    }
  }
}

TEST_CASE("the pendulum keeps its angular momentum to rounding at 35 digits") {
  const Model& model = compiled(R"(
coordinates x, y
momenta px, py
potential -cos(sqrt(x^2 + y^2))
observable L = x*py - y*px
)");
  const Method method = GENERATE(from_range(allMethods()));
  Trajectory run(model, {method, 6, Precision::decimalDigits(35)}, "1/10",
                 {"1", "1/4", "0", "1/2"});
  for (int part = 0; part < 10; ++part) {
    CHECK(abs(run.advance(30).result(1) - 0.5).toDouble() < 1e-35);
  }
}

TEST_CASE("just above the separatrix, only orders 6 and 8 cross the beam's hill") {
  const int order = GENERATE(2, 4, 6, 8);
  Trajectory run(compiled(kBeam),
                 {.order = order, .thresholds = {{vm::Quantity{0}, 0, false, true}}}, 0.1,
                 {.state = {std::sqrt(2.0) + 1e-6, 0}});
  const vm::StepResult result = run.engine->advance(200);
  CHECK(result.failures.all() == 0);
  CHECK(result.marked == (order >= 6 ? 1 : 0));
}

TEST_CASE("the beam keeps its energy to 1e-13 over ten million steps") {
  Trajectory run(compiled(kBeam), {}, "1/100", {"1/2", "5/4"});
  for (int part = 0; part < 100; ++part) {
    CHECK(abs(run.advance(100'000).result(0) - 0.671875).toDouble() < 1e-13);
  }
}

TEST_CASE("increments far below a rounding error add up") {
  const Method method = GENERATE(from_range(allMethods()));
  Trajectory run(compiled("coordinates q\npotential -q/2^60\n"), {method}, "1", {"1", "0"});
  // q = 1 + t^2/2^61.
  CHECK(run.advance(64).state()[0] == Number(1 + 0x1p-49));
}
