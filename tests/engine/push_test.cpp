// The push ends at the right P or fails, whatever the units and the sizes of the components.
#include <cmath>

#include "tests/support/trajectory.hpp"

using namespace homs;
using namespace homs::test;

namespace {

/// Two beams. The second has the mass `m`, and its coordinate counts in units of `u`.
const std::string kTwoBeams = R"(
coordinates x, y
momenta px, py
parameters m, u
let beam(q) = -q^2/2 + q^4/4
hamiltonian px^2/2 + py^2/(2*m) + beam(x) + m*u^2*beam(y/u)
)";

double meanIterations(vm::Engine& engine) {
  double steps = 0;
  double total = 0;
  vm::Histogram counts;
  engine.takeIterations(counts);
  for (std::size_t k = 0; k < counts.size(); ++k) {
    steps += static_cast<double>(counts[k]);
    total += static_cast<double>(counts[k] * k);
  }
  return total / steps;
}

}  // namespace

TEST_CASE("a light or small degree of freedom converges and fails as it does alone") {
  const auto [mass, unit] =
      GENERATE(std::pair(0x1p-100, 1.0), std::pair(1.0, 0x1p-60), std::pair(0x1p80, 0x1p36));
  int failures = 0;
  for (double speed = 1; speed < 200; speed *= 1.03) {
    CAPTURE(mass, unit, speed);
    Trajectory alone(compiled(kBeam), {}, 0.25, {.state = {0.5, speed}});
    Trajectory both(
        compiled(kTwoBeams), {}, 0.25,
        {.parameters = {mass, unit}, .state = {0.5, unit / 2, 0.1, speed * mass * unit}});
    const vm::Failure failure = alone.attempt(1);
    CHECK(both.attempt(1) == failure);
    if (failure == vm::Failure::None) {
      const std::vector<Number> state = both.state();
      CHECK(distance({state[1] / unit, state[3] / (mass * unit)}, alone.state()) < 1e-13 * speed);
    } else {
      ++failures;
    }
  }
  CHECK(failures > 10);
}

TEST_CASE("slow convergence is followed to its end") {
  const Precision wide = Precision::decimalDigits(40);
  double most = 0;
  for (int k = 4; k < 40; ++k) {
    const std::string tau = std::to_string(k) + "/32";
    Trajectory narrow(compiled(kBeam), {}, tau, {"1/2", "5/4"});
    if (narrow.attempt(1) == vm::Failure::None) {
      Trajectory exact(compiled(kBeam), {.precision = wide}, tau, {"1/2", "5/4"});
      // A slower iteration magnifies each rounding error more, and takes as much longer.
      const double iterations = meanIterations(*narrow.engine);
      CHECK(distance(narrow.state(), exact.advance(1).state()) / 1e-16 < 10 + iterations);
      most = std::max(most, iterations);
    }
  }
  CHECK(most > 30);
}

TEST_CASE("components that are zero or pure rounding noise do not hold the push up", "[large]") {
  // The force on y cancels along the line y = 0, but only up to rounding.
  const Model& model = compiled(R"(
coordinates x, y, z
potential (x/3 + y)^4 + (x/7 - y)^4*(343/27) + x^2/2 + y^2 + z^2*x^2
)");
  Trajectory run(model, {}, "1/10", {"1/2", "0", "0", "1/2", "0", "0"});
  const std::vector<Number> state = run.advance(20000).state();
  CHECK(abs(state[1]).toDouble() < 1e-12);
  CHECK(state[2] == Number(0));
  CHECK(meanIterations(*run.engine) < 8);
}

TEST_CASE("a lattice at rest but for one site takes few iterations", "[large]") {
  const Model& model = compiled(R"(
coordinates q[600]
let bond(d) = d^2/2 + d^4/4
potential sum(bond(q[i + 1] - q[i]) for i in range(599))
)",
                                8, Looping::Always);
  vm::Orbit start = {.state = std::vector<Number>(1200)};
  start.state[900] = 1;
  Trajectory narrow(model, {}, 0.0625, start);
  Trajectory wide(model, {.precision = Precision::decimalDigits(30)}, 0.0625, start);
  CHECK(distance(narrow.advance(3).state(), wide.advance(3).state()) < 3e-16);
  CHECK(meanIterations(*narrow.engine) < 13);
  CHECK(meanIterations(*wide.engine) < 20);
}

TEST_CASE("the push reaches ten thousand digits", "[large]") {
  const auto step = [](int digits) {
    return Trajectory(compiled(kBeam, 4),
                      {.order = 4, .precision = Precision::decimalDigits(digits)}, "1/1000",
                      {"1/2", "5/4"})
        .advance(1)
        .state();
  };
  const Number difference = abs(step(10000)[1] - step(9000)[1]);
  CHECK(log(difference).toDouble() < -9000 * std::log(10.0));
}

TEST_CASE("a looser tolerance takes fewer iterations, and keeps to it") {
  Trajectory tight(compiled(kBeam), {}, "1/4", {"1/2", "5/4"});
  Trajectory loose(compiled(kBeam), {.epsilon = 1e-8}, "1/4", {"1/2", "5/4"});
  const double error = distance(tight.advance(1).state(), loose.advance(1).state());
  CHECK(error < 2e-8);
  CHECK(meanIterations(*loose.engine) + 2 <= meanIterations(*tight.engine));
}

TEST_CASE("a guess from the last steps saves iterations, and leaves the step as it is") {
  const Precision precision = GENERATE(Precision(), Precision::decimalDigits(30));
  const Model& model = compiled(kHenonHeiles);
  Trajectory guessing(model, {.precision = precision}, "1/10", {"0", "1/10", "9/20", "1/10"});
  Trajectory forgetful(model, {.precision = precision}, "1/10", {"0", "1/10", "9/20", "1/10"});
  for (int step = 0; step < 100; ++step) {
    vm::Orbit orbit = forgetful.advance(1).orbit();
    REQUIRE(orbit.memory.erase("push") == 1);
    forgetful.engine->load(0, orbit);
  }
  CHECK(distance(guessing.advance(100).state(), forgetful.state()) <
        20 * Number::epsilon(precision).toDouble());
  CHECK(meanIterations(*guessing.engine) < meanIterations(*forgetful.engine) - 0.9);
}
