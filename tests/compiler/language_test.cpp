// What the statements and expressions of the model language mean.
#include <cmath>
#include <numbers>

#include "tests/compiler/compiled.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/process.hpp"

using namespace homs;
using namespace homs::test;

namespace {

/// The value of an expression, with q = 1/2.
double valueOf(const std::string& expression, const std::string& declarations = "") {
  const std::string text = "coordinates q\ninitial q = 1/2\n" + declarations +
                           "\npotential 0\nobservable result = " + expression;
  return valuesAtStart(compiled(text, {.maxOrder = 2})).at("result").toDouble();
}

}  // namespace

TEST_CASE("expressions follow Python") {
  const auto [expression, expected] = GENERATE(table<std::string, double>({
      {"2^3^2", 512},
      {"-2**2", -4},
      {"2^-1", 0.5},
      {"010 + 1e2", 110},
      {"(0.1 + 0.2 - 0.3)*1e30", 0},
      {"-7 // 2", -4},
      {"-7 % 3", 2},
      {"7 % -3", -2},
      {"10^30 % 7", 1},
      {"(8/27)^(2/3)*9", 4},
      {"sqrt((-q)^2)", 0.5},
      {"(-q)^3", -0.125},
      {"0^0", 1},
      {"Max(q, 2, -1) + Min(q, 2) + Abs(-q)", 3},
      {"max(i*(5 - i) for i in range(6))", 6},
      {"sum(i for i in range(10, 0, -3))", 22},
      {"sum(q for i in range(0))", 0},
      {"sum(1 for i in range(5) for j in range(i) if (i + j) % 2 == 0 or not j < 3)", 5},
      {"sum(1 for i in range(9) if 2 <= i < 5)", 3},
      {"sum(1 for i in range(9) if sqrt(i) < 2.5)", 7},
      {"[[1, 2], [3, 4]][1][0] + len(range(2, 9, 3))", 6},
      {"[10*i + j for i in range(1, 4) for j in range(2)][3]", 21},
      {"[10*i + j for i in range(1, 4) for j in range(i)][3]", 30},
      {"sum([q, q^2])", 0.75},
      {"atan2(q, -q)/pi", 0.75},
  }));
  CAPTURE(expression);
  CHECK(valueOf(expression) == expected);
}

TEST_CASE("names that other systems reserve are ordinary") {
  CHECK(valueOf(
            "E*I + N*gamma - lambda/inflow + α",
            "constants E = 2, I = 3, N = 5\nparameters gamma = 7, lambda = 4, inflow = 8, α = 1") ==
        41.5);
}

TEST_CASE("functions take numbers, indices and arrays, and their arguments hide other names") {
  CHECK(valueOf("f(3, 1) + dot(w, w)", R"(constants w[3] = [1, 2, 4]
let f(q, t) = q*w[t]
let dot(a, b) = sum(a[i]*b[i] for i in range(len(a))))") == 27);
}

TEST_CASE("defaults and initial values may build on earlier ones") {
  auto values = valuesAtStart(compiled(R"(parameters a = 3, b[2] = [a, 2*a], c[3] = 1/2
coordinates x, y[3]
potential 0
initial x = b[1], y = 1, y[2] = c[0], p_x = x^2 + y[2])"));
  CHECK(values["x"] == 6.0);
  CHECK(values["y[1]"] == 1.0);
  CHECK(values["y[2]"] == 0.5);
  CHECK(values["p_x"] == 36.5);
  CHECK(values["p_y[0]"] == 0.0);
}

TEST_CASE("an override changes a constant and all that follows from it") {
  const Model model = compiled("constants N = 2, M = 2*N\ncoordinates q[M]\npotential 0",
                               {.definitions = {{"N", "1"}, {"N", "2 + 1"}}});
  CHECK(model.dimension() == 6);
}

TEST_CASE("the mass matrix is found however the kinetic energy is written") {
  // With no potential, q moves by M p. Here M = [[2, 1], [1, 3]] and p = (1, 2).
  const std::string kinetic = GENERATE(
      "a^2 + a*b + 3*b^2/2", "((a + b)^2 + a^2 + 2*b*b)/2", "(a + x)^2 - 2*a*x - x^2 + b*(a + k*b)",
      "sum(M[i][j]*[a, b][i]*[a, b][j] for i in range(2) for j in range(2))/2");
  CAPTURE(kinetic);
  const Model model = compiled(
      "coordinates x, y\nmomenta a, b\nparameters k = 3/2, M = [[2, 1], [1, 3]]\n"
      "initial a = 1, b = 2\nhamiltonian " +
      kinetic);
  CHECK(gap(stateAfter(model, {.tau = 1.0}, 1), {4.0, 7.0, 1.0, 2.0}) < 1e-15);
}

TEST_CASE("a mass matrix with parameters is checked when they are known") {
  const Model model = compiled(
      "coordinates x, y\nparameters c = 0\nhamiltonian p_x^2 + c*p_x*p_y + p_y^2\ninitial x = 1");
  CHECK_NOTHROW(Integrator(model, {}, {.parameters = {{"c", {1.9}}}}));
  CHECK_THROWS_AS(Integrator(model, {}, {.parameters = {{"c", {2.1}}}}), InputError);
}

TEST_CASE("load stores a file's numbers exactly in the bytecode") {
  const TemporaryFolder folder;
  folder.write("w.csv", "mass,charge\n0.1,1\n0.2,-1\n0.3,2\n");
  const std::string text = R"(constants all = load("w.csv"), mass[3] = load("w.csv", "mass")
coordinates q[3]
potential 1e20*(sum(mass) - 0.6) + all[2][1]
initial q = load("w.csv", "charge"))";
  const Compilation result = compileText(text, {}, folder.path() / "m.hms");
  CHECK_THAT(result.hbc, !mentions("w.csv"));
  auto values = valuesAtStart(Model::fromText(result.hbc));
  CHECK(values["energy"] == 2.0);
  CHECK(values["q[1]"] == -1.0);
  CHECK_THROWS_WITH(compileText("parameters m[4] = load(\"w.csv\")", {}, folder.path() / "m.hms"),
                    mentions("[4]") && mentions("[3][2]"));
  CHECK_THROWS_AS(compileText("constants m = load(\"none.csv\")", {}, folder.path() / "m.hms"),
                  FileError);
}

TEST_CASE("a kink draws a warning only in the Hamiltonian") {
  const auto warnings = [](const std::string& lines) {
    return compileText("coordinates q\nparameters a = 1\n" + lines).warnings;
  };
  CHECK_THAT(warnings("let v = abs(q)\npotential v").at(0), mentions(":3:9: warning:"));
  CHECK(warnings("potential abs(a)*q^2\nobservable size = abs(q)").empty());
}

TEST_CASE("a very deep chain of definitions compiles") {
  constexpr int kLinks = 600;
  std::string text = "coordinates x, y\ninitial x = 1/2, y = 1\nlet a0 = x\n";
  double expected = 0.5;
  for (int i = 1; i <= kLinks; ++i) {
    text += "let a" + std::to_string(i) + " = sin(a" + std::to_string(i - 1) + ")*y\n";
    expected = std::sin(expected);
  }
  const Model model = compiled(text + "potential a600", {.maxOrder = 4});
  CHECK(gap(valuesAtStart(model)["energy"], expected) < 1e-14);
}

TEST_CASE("the same input gives the same bytes") {
  const auto path = std::filesystem::path(HOMS_SOURCE_DIR) / "models" / "kepler.hms";
  CHECK(compileFile(path).hbc == compileFile(path).hbc);
}

TEST_CASE("a constant expression is evaluated in the precision asked for") {
  const Precision digits = Precision::decimalDigits(40);
  const Number value = Number::evaluate(compileFormula("sqrt(2) + 1e-6", "--state"), digits);
  CHECK(gap(value, Number::parse("1.414214562373095048801688724209698078569672", digits)) < 1e-39);
  CHECK(Number::evaluate(compileFormula("-2*pi", "--tau"), {}) == -2 * std::numbers::pi);
}
