// The chaos indicators, against closed forms and against nearby orbits.
#include <cmath>

#include "tests/support/trajectory.hpp"

using namespace homs;
using namespace homs::test;

namespace {

constexpr std::size_t kLyapunov = 1;
constexpr std::size_t kMegno = 2;
constexpr std::size_t kSali = 3;

}  // namespace

TEST_CASE("at a saddle, deviations grow at its rate in either direction of time") {
  const Method method = GENERATE(from_range(allMethods()));
  const double tau = GENERATE(0.05, -0.05);
  Trajectory run(compiled("coordinates q\npotential -2*q^2 + q^4\n"),
                 {.method = method, .tangents = {.chaos = true}}, tau, {.state = {0, 0}});
  CHECK(run.result(kLyapunov) == Number(0));
  CHECK(run.result(kMegno) == Number(0));
  CHECK(run.result(kSali).toDouble() == Approx(std::sqrt(2.0)).epsilon(1e-15));
  const double growth = 100 * run.advance(2000).result(kLyapunov).toDouble();

  // Far past any overflow, and with another step. The mean MEGNO tends to half the growth.
  const vm::Orbit halfway = run.orbit();
  run.engine->restart(halfway, tau / 2);
  CHECK(1000 * run.advance(36000).result(kLyapunov).toDouble() - growth ==
        Approx(2 * 900).epsilon(1e-11));
  CHECK(run.result(kMegno).toDouble() == Approx(1000).epsilon(1e-4));
  CHECK(run.result(kSali).toDouble() < 1e-15);
}

TEST_CASE("MEGNO is 0 for a harmonic oscillator and 2 for a pendulum") {
  Trajectory harmonic(compiled("coordinates q\npotential q^2/2\n"), {.tangents = {.chaos = true}},
                      "1/10", {"1", "0"});
  CHECK(abs(harmonic.advance(1000).result(kMegno)).toDouble() < 1e-9);
  CHECK(harmonic.result(kSali).toDouble() == Approx(std::sqrt(2.0)).epsilon(1e-9));
  Trajectory pendulum(compiled("coordinates q\npotential -cos(q)\n"), {.tangents = {.chaos = true}},
                      "1/5", {"2", "0"});
  CHECK(pendulum.advance(100'000).result(kMegno).toDouble() == Approx(2).margin(0.03));
}

TEST_CASE("SALI tells a regular orbit of Hénon-Heiles from a chaotic one") {
  // Both have E = 1/8: one lies on a torus, and one in the chaotic sea.
  const auto sali = [](const Texts& state) {
    return Trajectory(compiled(kHenonHeiles),
                      {.method = Method::Split, .tangents = {.chaos = true}}, "1/5", state)
        .advance(10000)
        .result(kSali)
        .toDouble();
  };
  CHECK(sali({"0", "0.1", "0.49058", "0"}) > 1e-2);
  CHECK(sali({"0", "-0.25", "0.42081", "0"}) < 1e-10);
}

TEST_CASE("the deviation vectors follow the exact tangent map of the step") {
  const Model& model = compiled(R"(
coordinates x, y
momenta px, py
hamiltonian px^2/2 - px*py/3 + py^2/4 + exp(x/2)*cos(y + t) - 1/sqrt(1 + x^2 + y^2)
)");
  const Precision precision = Precision::decimalDigits(50);
  const Method method = GENERATE(from_range(allMethods()));
  const int order = GENERATE(2, 4, 8);
  const vm::EngineSettings settings = {method, order, precision, {}, true};
  Trajectory run(model, settings, "1/4", {"0.3", "-0.5", "0.4", "0.7"});
  const vm::Orbit start = run.orbit();
  vm::Orbit nearby = start;
  for (std::size_t i = 0; i < 4; ++i) {
    nearby.state[i] = start.state[i] + start.memory.at("chaos")[i] * 1e-25;
  }
  const std::vector<Number> end = run.advance(4).state();
  const std::vector<Number> nearbyEnd =
      Trajectory(model, settings, 0.25, nearby).advance(4).state();
  Number square;
  for (std::size_t i = 0; i < 4; ++i) {
    square = square + (nearbyEnd[i] - end[i]) * (nearbyEnd[i] - end[i]);
  }
  CHECK(abs(run.result(kLyapunov) - log(sqrt(square) / 1e-25)).toDouble() < 1e-23);
}

TEST_CASE("the indicators give the same verdict in any units") {
  // Hénon-Heiles, with x a length and y an angle.
  const Model& model = compiled(R"(
coordinates x, y
parameters L, m, T
hamiltonian p_x^2/(2*m) + p_y^2/(2*m*L^2) + m*(L/T)^2*(((x/L)^2 + y^2)/2 + (x/L)^2*y - y^3/3)
)",
                                2);
  const auto [length, mass, time] =
      GENERATE(std::tuple(1.0, 1.0, 1.0), std::tuple(5e-11, 1.6e-27, 2.5e-15),
               std::tuple(2.5e20, 2e30, 1e15));
  const auto megnoAndSali = [&, length = length, mass = mass, time = time](double y, double px) {
    const vm::Orbit start = {.parameters = {length, mass, time},
                             .state = {0, y, px * mass * length / time, 0}};
    Trajectory run(model, {.method = Method::Split, .order = 4, .tangents = {.chaos = true}},
                   time / 5, start);
    run.advance(30'000);
    return std::pair(run.result(2).toDouble(), run.result(3).toDouble());
  };
  // The regular and the chaotic orbit at E = 1/8 of Skokos et al., J. Phys. A 37, 6269 (2004).
  const auto [regularMegno, regularSali] = megnoAndSali(0.1, 0.49058);
  CHECK(regularMegno == Approx(2).margin(0.3));
  CHECK(regularSali > 1e-3);
  const auto [chaoticMegno, chaoticSali] = megnoAndSali(-0.25, 0.42081);
  CHECK(chaoticMegno > 10);
  CHECK(chaoticSali < 1e-10);
}

TEST_CASE("near unit scale the norm has no weights, and saved deviations keep theirs") {
  const vm::EngineSettings settings = {.order = 2, .tangents = {.chaos = true}};
  const std::vector<Number> plain = {1, 1};
  for (const char* text :
       {"coordinates q\npotential q^4", "coordinates q\npotential exp(-(q - 9)^2)",
        "coordinates q\npotential 0*q"}) {
    CHECK(Trajectory(compiled(text, 2), settings, "1/1000", {"0", "1"}).orbit().memory.at("norm") ==
          plain);
  }
  // With m w = 2^-20, a deviation's squared length is 2^-20 dq^2 + 2^20 dp^2.
  const Model& light = compiled("coordinates q\nhamiltonian 2^30*p_q^2/2 + q^2/2^11", 2);
  vm::Orbit orbit = Trajectory(light, settings, "1/10000", {"1", "0"}).orbit();
  CHECK(orbit.memory.at("norm") == std::vector<Number>{0x1p-10, 0x1p10});
  orbit.memory.erase("norm");
  CHECK(Trajectory(light, settings, 1e-4, orbit).orbit().memory.at("norm") == plain);
}
