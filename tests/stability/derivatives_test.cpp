// Derivatives of the computed orbit, against closed forms and against differences in many digits.
#include <fmt/format.h>

#include <numbers>
#include <random>

#include "tests/runs/rows.hpp"

namespace homs::test {
namespace {

/// A chain of three in which parameters act through the masses, the force, a default and `initial`.
std::string randomModel(unsigned seed, bool separable) {
  std::mt19937 random(seed);
  const auto pick = [&](std::initializer_list<const char*> texts) {
    return std::string(texts.begin()[random() % texts.size()]);
  };
  const std::string kinetic =
      separable
          ? pick({"hamiltonian sum(p[i]^2/(2*m[i]) for i in range(3))",
                  "hamiltonian sum(p[i]^2/(2*m[i]) for i in range(3)) + b*p[0]*p[2]/9",
                  "hamiltonian sum(p[i]^2 for i in range(3))/(2*m[1]*b)"})
          : pick({"hamiltonian sum(sqrt(m[i]^2 + (p[i] - a*q[i]^2)^2) for i in range(3))",
                  "lagrangian sum((m[i] + q[i]^2)*p[i]^2/2 + b*p[i]*q[0] for i in range(3))"});
  const std::string site =
      pick({"b*q[i]^4", "-cos(a*q[i] + t)", "exp(-q[i]/a)/b", "(1 + q[i]^2)^a"});
  const std::string bond = pick(
      {"sqrt(a^2 + (q[i] - q[i - 1])^2)", "m[i]*sin(q[i] - q[i - 1])", "(q[i] - b*q[i - 1])^2"});
  const bool lagrangian = kinetic.starts_with("lagrangian");
  return fmt::format(
      "coordinates q[3]\n{0} p[3]\nparameters a = 0.7, b = 1/(1 + a^2), m[3] = [1.1, 0.8, 1.5]\n"
      "{1} {2} sum({3} for i in range(3)) {2} sum({4} for i in range(1, 3))\n"
      "initial q = [a/2, -0.3, b/3], p = [0.2, m[1]*a, -0.1]\n",
      lagrangian ? "velocities" : "momenta", kinetic, lagrangian ? '-' : '+', site, bond);
}

/// Checks each derivative by a value against a central difference in 40 digits.
void checkAgainstDifferences(const Model& model, RunSettings settings, const KeptRows& exact,
                             const Assignment& by, bool parameter, double tolerance) {
  const Precision wide = Precision::decimalDigits(40);
  const Number shift = Number::parse("1e-13", wide);
  settings.derivatives = {};
  settings.step.precision = wide;
  const auto endWith = [&](const Number& value) {
    (parameter ? settings.start.parameters : settings.start.state) = {{by.name, {value}}};
    return rowsOf(model, settings);
  };
  const KeptRows above = endWith(by.values[0] + shift);
  const KeptRows below = endWith(by.values[0] - shift);
  for (const std::string& name : std::span(above.names).subspan(1, model.stateSize())) {
    const std::string column = fmt::format("d{}/d{}", name, by.name);
    CAPTURE(column);
    const Number difference = (above.cell(-1, name) - below.cell(-1, name)) / (shift * 2.0);
    CHECK(abs(exact.cell(-1, column) - difference).toDouble() < tolerance);
  }
}

void checkRandomModel(unsigned seed, Method method, bool separable, Precision precision) {
  const std::string text = randomModel(seed, separable);
  const Looping looping = seed % 2 == 0 ? Looping::Never : Looping::Always;
  CAPTURE(text, method, looping, precision.digits());
  const Model model = Model::fromText(compileText(text, {.maxOrder = 4, .looping = looping}).hbc);
  // The step is long, so the derivatives of the true orbit would be far off.
  const RunSettings settings = {
      .step = {.method = method, .order = 4, .tau = 0.25, .precision = precision},
      .until = 0.875,
      .every = 0,
      .derivatives = {"a", "state", "m", "b"}};
  const KeptRows exact = rowsOf(model, settings);
  const double tolerance = precision == Precision() ? 1e-13 : 1e-23;
  const auto value = [](const char* digits) {
    return std::vector{Number::parse(digits, Precision::decimalDigits(40))};
  };
  checkAgainstDifferences(model, settings, exact, {"a", value("0.7")}, true, tolerance);
  checkAgainstDifferences(model, settings, exact, {"b", value("100/149")}, true, tolerance);
  checkAgainstDifferences(model, settings, exact, {"m[1]", value("0.8")}, true, tolerance);
  checkAgainstDifferences(model, settings, exact, {"q[1]", value("-0.3")}, false, tolerance);
  checkAgainstDifferences(model, settings, exact, {"p[2]", value("-0.1")}, false, tolerance);
}

const Model& spring() {
  static const Model model = modelFrom(
      "coordinates x\nmomenta p\nparameters m = 2, k = 8, a = 1\n"
      "hamiltonian p^2/(2*m) + k*x^2/2\ninitial x = a^2");
  return model;
}

}  // namespace

TEST_CASE("Derivatives agree with differences on random models, in every method", "[large]") {
  for (unsigned seed = 0; seed < 6; ++seed) {
    const Precision precision = seed < 4   ? Precision()
                                : seed < 5 ? Precision::doubleDouble()
                                           : Precision::decimalDigits(30);
    for (const Method method : allMethods()) {
      checkRandomModel(seed, method, true, precision);
    }
    checkRandomModel(seed, Method::Gauss, false, precision);
  }
}

TEST_CASE("A spring's derivatives have their closed forms, at a given time too") {
  for (const Method method : allMethods()) {
    const auto tau = vm::methodInfo(method).adapts() ? std::nullopt : std::optional<Number>(0.02);
    const KeptRows rows = rowsOf(spring(), {.step = {.method = method, .tau = tau},
                                            .times = {0.0, 0.77},
                                            .derivatives = {"state", "m", "a"}});
    // x = a^2 cos(w t), with w = sqrt(k/m) = 2.
    CHECK_THAT(rows.at(1, "dx/dx"), near(std::cos(1.54), 1e-13));
    CHECK_THAT(rows.at(1, "dp/dx"), near(-4 * std::sin(1.54), 1e-13));
    CHECK_THAT(rows.at(1, "dx/dm"), near(0.77 / 2 * std::sin(1.54), 1e-13));
    CHECK(rows.at(0, "dx/da") == 2);
  }
}

TEST_CASE("A value that is given follows from no parameter") {
  const KeptRows rows =
      rowsOf(spring(), {.start = {.state = {{"x", {1.0}}}}, .steps = 3, .derivatives = {"a"}});
  CHECK(rows.at(-1, "dx/da") == 0);
}

TEST_CASE("Derivatives leave the orbit's bits alone, and have the same in an ensemble") {
  for (const Method method : allMethods()) {
    RunSettings settings = {.step = {.method = method, .order = 4, .tau = 0.1},
                            .until = 2.05,
                            .every = 0,
                            .columns = {"x", "p"}};
    const std::string plain = rowsOf(spring(), settings).bits();
    settings.derivatives = {"m", "p"};
    CHECK(rowsOf(spring(), settings).bits() == plain);

    settings.columns = {"dstate/dm", "dx/dp"};
    const KeptRows alone = rowsOf(spring(), settings);
    CHECK(alone.names == std::vector<std::string>{"dx/dm", "dp/dm", "dx/dp"});
    const KeptRows members = rowsOf(spring(), settings, {.grids = {{"m", 1.0, 2.0, 20}}});
    CHECK((members.rows.back() == alone.rows.back()));
  }
}

TEST_CASE("Adaptive steps resolve the derivatives at an equilibrium") {
  const KeptRows rows = rowsOf(spring(), {.step = {.adaptive = true},
                                          .start = {.parameters = {{"a", {0.0}}}},
                                          .until = 50.0,
                                          .every = 0,
                                          .derivatives = {"state"}});
  CHECK(rows.at(-1, "x") == 0);
  CHECK_THAT(rows.at(-1, "dx/dx"), near(std::cos(100.0), 1e-13));
}

TEST_CASE("On a section, the derivatives are those at the time of the crossing") {
  const KeptRows rows =
      rowsOf(oscillator(),
             {.until = 2.0, .section = Section{"q", 0.5, Direction::Down}, .derivatives = {"q"}});
  CHECK_THAT(rows.at(0, "t"), near(std::numbers::pi / 3, 1e-12));
  CHECK_THAT(rows.at(0, "dq/dq"), near(0.5, 1e-12));
}

TEST_CASE("The derivative by an exponent is 0 where the base is") {
  const Model model = modelFrom(
      "coordinates x\nmomenta p\nparameters n = 2\npotential (x^2)^n\ninitial x = 0, p = 1");
  const KeptRows rows = rowsOf(
      model, {.step = {.method = Method::Split, .order = 2}, .steps = 2, .derivatives = {"n"}});
  // The kicks are at x = 0, 0.1 and near 0.2, and the force -2n x^(2n-1) is smaller for a larger n.
  CHECK(rows.at(-1, "dp/dn") > 0);
}

TEST_CASE("Derivatives that cannot be had say why") {
  CHECK_THROWS_WITH(rowsOf(spring(), {.derivatives = {"mm"}}),
                    mentions("'mm' is not a start value"));
  CHECK_THROWS_WITH(rowsOf(spring(), {.columns = {"dx/dk"}, .derivatives = {"m"}}),
                    mentions("needs `derivatives=k`"));
  const Model chain = modelFrom(
      "coordinates q[1000000]\npotential sum(q[i]^2 for i in range(1000000))\ninitial q = 0");
  CHECK_THROWS_WITH(rowsOf(chain, {.derivatives = {"state"}}),
                    mentions("2000000 by 2000000") && mentions("GB"));
  const Model kink = modelFrom("coordinates x\npotential abs(x)\ninitial x = 1");
  CHECK_THAT(rowsOf(kink, {.steps = 1, .derivatives = {"x"}}).summary.warnings.at(0),
             mentions("jump of the force"));
}

TEST_CASE("Derivatives that overflow are named as the cause", "[large]") {
  const Model saddle = modelFrom("coordinates x\npotential -x^2/2\ninitial x = 0");
  const bool adaptive = GENERATE(false, true);
  CHECK_THROWS_WITH(
      rowsOf(saddle,
             {.step = {.adaptive = adaptive}, .until = 800.0, .every = 0, .derivatives = {"x"}}),
      mentions("outgrown the range"));
}

}  // namespace homs::test
