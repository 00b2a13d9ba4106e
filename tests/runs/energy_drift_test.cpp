// The energy is watched whatever rows are written, and the advice that follows from it works.
#include <regex>

#include "tests/runs/rows.hpp"

namespace homs::test {
namespace {

double advisedStep(const std::string& message) {
  std::smatch match;
  REQUIRE(std::regex_search(message, match, std::regex("such as `tau=([^`]*)`")));
  return std::stod(match[1]);
}

}  // namespace

TEST_CASE("The relative energy error is that of the whole run, in any units") {
  // Verlet's error on this spring peaks at tau^2/8 of w^2 q^2 = 4 times the mean kinetic energy.
  const Model model =
      modelFrom(std::string("coordinates q\nparameters w, a\ninitial q = a\npotential w^2*q^2/2") +
                GENERATE("", " + 1000*w^2*a^2"));
  const double w = GENERATE(1.0, 1e15);
  const RunSettings settings = {.step = {.method = Method::Split, .order = 2, .tau = 0.01 / w},
                                .start = {.parameters = {{"w", {w}}, {"a", {1 / w}}}},
                                .steps = 31'416,
                                .section = Section{"q", 9.0}};
  const Summary summary = rowsOf(model, settings).summary;
  CHECK(summary.maxEnergyError == 0.0);
  CHECK_THAT(summary.relativeEnergyError.toDouble(), near(5e-5, 1e-5));
  CHECK(summary.warnings.empty());
}

TEST_CASE("A lost orbit draws one warning, with a step that works", "[large]") {
  RunSettings settings = {
      .step = {.method = GENERATE(from_range(allMethods())), .order = 4, .tau = 0.1},
      .start = {.parameters = {{"e", {0.95}}}},
      .until = 20.0,
      .every = 0};
  std::string message;
  try {
    const Summary summary = rowsOf(kepler(), settings).summary;
    REQUIRE(summary.warnings.size() == 1);
    message = summary.warnings[0];
  } catch (const NumericalError& error) {
    message = error.what();
  }
  CHECK_THAT(message, mentions("`tau=0.1`") && mentions("`adaptive`"));
  settings.step.tau = advisedStep(message);
  CHECK(*settings.step.tau > 1e-4);
  CHECK(rowsOf(kepler(), settings).summary.warnings.empty());
}

TEST_CASE("A failure in SI units names a step that works, and a collision none") {
  const Model molecule = modelFrom(
      "coordinates r\nhamiltonian p_r^2/3.25e-27 + 7.41e-19*(1 - exp(-1.868e10*(r - "
      "1.275e-10)))^2\ninitial r = 1.5e-10");
  RunSettings settings = {.steps = 100, .every = 0};
  try {
    rowsOf(molecule, settings);
  } catch (const NumericalError& error) {
    settings.step.tau = advisedStep(error.what());
  }
  REQUIRE(settings.step.tau > 1e-17);
  CHECK(rowsOf(molecule, settings).summary.warnings.empty());
  CHECK_THROWS_WITH(
      rowsOf(modelFrom("coordinates x\npotential -1/x\ninitial x = 1"), {.until = 5.0}),
      mentions("no step gets beyond t = 1.1107"));
}

TEST_CASE("An ensemble says how many members lost their energy, and how many diverged") {
  // Verlet is stable on the spring up to w tau = 2, and its relative error is (w tau)^2/2 at first.
  const RunSettings settings = {.step = {.method = Method::Split, .order = 2, .tau = 0.01},
                                .steps = 2000};
  const auto cell = [](std::uint64_t row, std::size_t) {
    return std::array{1.0, 2.0, 30.0, 50.0, 60.0, 900.0}.at(row);
  };
  const Summary summary =
      rowsOf(oscillator(), settings, {.table = MemberTable{{"w"}, 6, cell}}).summary;
  REQUIRE(summary.warnings.size() == 2);
  CHECK_THAT(summary.warnings[0], mentions("1 of 6 members diverged") && mentions("member 5"));
  CHECK_THAT(summary.warnings[1],
             mentions("3 of 6 members lost their energy") && mentions("`adaptive`"));
  const Summary none =
      rowsOf(oscillator(), {.step = {.tau = 1e200}}, {.grids = {{"w", 1.0, 2.0, 3}}}).summary;
  CHECK_FALSE(none.relativeEnergyError.isFinite());
}

TEST_CASE("Rounding, light rays and a driven model draw no warning about the energy") {
  const char* text = GENERATE(
      "coordinates x\npotential 1 - cos(x)\ninitial x = 1e-7",
      "coordinates x\npotential 1e9 + x^2\ninitial x = 1e-3",
      "coordinates T, x\nhamiltonian p_x^2*(2 + sin(x))^2 - p_T^2\ninitial p_x = 1/20, p_T = 1/10",
      "coordinates x\npotential x^2 - x*sin(t)\ninitial x = 0");
  CAPTURE(text);
  CHECK(rowsOf(modelFrom(text), {.step = {.tau = 0.1}, .steps = 300, .every = 0})
            .summary.warnings.empty());
}

TEST_CASE("A start that no longer fits draws a warning") {
  const Model model =
      modelFrom("coordinates x, q[2]\npotential x^2\ninitial x = 1, q = [2, 3], p_x = x/q[1]");
  const auto warningsWith = [&](const std::vector<Assignment>& state) {
    return rowsOf(model, {.start = {.state = state}, .steps = 0}).summary.warnings;
  };
  REQUIRE(warningsWith({{"q[1]", {4.0}}}).size() == 1);
  CHECK_THAT(warningsWith({{"x", {4.0}}}).at(0),
             mentions("'p_x'") && mentions("'x'") && mentions("parameter"));
  CHECK(warningsWith({{"x", {1.0}}, {"q[0]", {4.0}}}).empty());
  CHECK(warningsWith({{"x", {4.0}}, {"p_x", {0.0}}}).empty());
  CHECK(rowsOf(model, {.steps = 0}, {.grids = {{"x", 1.0, 2.0, 2}}}).summary.warnings.size() == 1);
}

TEST_CASE("Many digits with the default step draw a warning") {
  RunSettings settings = {.step = {.precision = Precision::decimalDigits(50)}, .steps = 1};
  CHECK_THAT(rowsOf(oscillator(), settings).summary.warnings.at(0),
             mentions("25 of the 50") && mentions("`adaptive`"));
  settings.step.tau = 0.001;
  CHECK(rowsOf(oscillator(), settings).summary.warnings.empty());
}

}  // namespace homs::test
