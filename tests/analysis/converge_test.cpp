// `homsvm converge`, against what is known in closed form about the harmonic oscillator.
#include <cmath>
#include <sstream>

#include "tests/cli/workspace.hpp"

using namespace homs::test;

namespace {

/// Each row that rounding does not set must show its order.
void checkOrders(const Csv& scan, double tolerance) {
  int checked = 0;
  for (int row = 0; row < std::ssize(scan.rows); ++row) {
    CAPTURE(scan.rows[row]);
    if (scan.cell(row, "status") != "rounding") {
      CHECK(scan.cell(row, "status") != "failed");
      CHECK_THAT(scan.number(row, "observed_order"), within(tolerance, scan.number(row, "order")));
      ++checked;
    }
  }
  CHECK(checked > std::ssize(scan.rows) / 2);
}

}  // namespace

TEST_CASE("Verlet's errors on a spring are those of its modified Hamiltonian") {
  // The energy moves by tau^2/8 and the phase by t tau^2/24, to which the orbit's change of shape
  // adds a part of up to 1.5/t. Neither step divides the other.
  const Csv scan =
      Workspace().rows("converge spring.hms --order 2 --tau 0.035,0.05 --until 100*pi");
  REQUIRE(scan.rows.size() == 2);
  for (const int row : {0, 1}) {
    const double tau = row == 0 ? 0.05 : 0.035;
    CHECK(scan.number(row, "tau") == tau);
    CHECK_THAT(scan.number(row, "energy_error") / (tau * tau / 8), within(1e-3, 1));
    CHECK_THAT(scan.number(row, "global_error") / (100 * M_PI * tau * tau / 24),
               within(2.5e-3, 1.0025));
    CHECK_THAT(scan.number(row, "observed_order"), within(0.01, 2));
    CHECK(scan.number(row, "seconds_per_step") > 0);
  }
}

TEST_CASE("a scan needs no options, whatever the unit of time") {
  const double frequency = GENERATE(3e-15, 1.0, 7e14);
  std::ostringstream command;
  command << "converge spring.hms --param w=" << frequency;
  const Csv scan = Workspace().rows(command.str());
  REQUIRE(scan.rows.size() == 16);
  CHECK_THAT(scan.number(0, "tau") * frequency, within(0.24, 0.26));
  checkOrders(scan, 0.2);
}

TEST_CASE("a scan finds the fast part of an eccentric orbit from its slow part") {
  const Workspace folder;
  folder.write("comet.hms",
               "coordinates x, y\nmomenta px, py\npotential -1/sqrt(x^2 + y^2)\n"
               "initial x = 1.9, py = sqrt(0.1/1.9)\n");
  checkOrders(folder.rows("converge comet.hms --order 4,6 --until 7"), 0.3);
}

TEST_CASE("the fastest mode limits the default step even if it is at rest") {
  // The shortest wave of this ring has the frequency 2, and the moving one 1/1000.
  const Workspace folder;
  folder.write("ring.hms",
               "constants N = 6000\ncoordinates q[N]\n"
               "potential sum((q[(i + 1) % N] - q[i])^2/2 for i in range(N))\n"
               "initial q = [sin(2*pi*i/N) for i in range(N)]\n");
  const Csv scan = folder.rows("converge ring.hms --order 2 --steps 2 --threads 1");
  CHECK_THAT(2 * scan.number(0, "tau"), within(0.45, 0.55));
}

TEST_CASE("with a driving force, the energy is compared with a more precise run's") {
  const Workspace folder;
  folder.write("driven.hms", "coordinates q\npotential q^2/2 - q*sin(2*t)\ninitial q = 0\n");
  const Outcome outcome =
      folder.succeed("converge driven.hms --method kmk,split --order 4 --until 10");
  CHECK_THAT(outcome.err, mentions("H is not conserved"));
  const Csv scan(outcome.out);
  REQUIRE(scan.rows.size() == 8);
  checkOrders(scan, 0.3);
  CHECK_THAT(scan.number(2, "energy_error") / scan.number(3, "energy_error"), within(1, 16));
}

TEST_CASE("a failed pair and a pair at rounding level are marked, and the scan goes on") {
  const Workspace folder;
  const Outcome outcome =
      folder.succeed("converge beam.hms --order 8 --tau 2,0.1,0.05,0.002 --until 10 --plot b.svg");
  const Csv scan(outcome.out);
  CHECK(scan.cell(0, "status") == "failed");
  CHECK(scan.cell(0, "energy_error").empty());
  CHECK_THAT(outcome.err, mentions("kmk 8 with tau = 2 failed"));
  CHECK(scan.cell(1, "status") == "ok");
  CHECK_THAT(scan.number(1, "observed_order"), within(0.2, 8));
  CHECK(scan.cell(3, "status") == "rounding");
  CHECK(scan.cell(3, "observed_order").empty());
  CHECK_THAT(folder.read("b.svg"), mentions("global error / tau^8") && mentions("rounding"));
}

TEST_CASE("errors below the range of a double show their order") {
  const Csv scan =
      Workspace().rows("converge beam.hms --order 8 --tau 1e-50 --steps 4 --digits 500");
  REQUIRE(scan.rows.size() == 1);
  // Four steps, each with an error of the size of tau^9.
  CHECK_THAT(scan.cell(0, "global_error"), mentions("e-45") || mentions("e-44"));
  checkOrders(scan, 0.01);
}

TEST_CASE("a scan that contradicts itself is refused") {
  const Workspace folder;
  folder.checkFails("converge beam.hms --order 4,5", 2, "even number");
  folder.checkFails("converge beam.hms --tau 0.1,0", 2, "other than zero");
  folder.checkFails("converge beam.hms --tau 0.1 --until=-5", 2, "same sign");
  folder.checkFails("converge beam.hms --steps 5 --until 5", 2, "not both");
  folder.checkFails("converge beam.hms --plot b.gif", 2, ".png, .pdf or .svg");
}
