// A run in physical units has the accuracy that it has in reduced units.
#include <fmt/format.h>

#include <cmath>
#include <random>

#include "tests/compiler/compiled.hpp"
#include "tests/runs/rows.hpp"
#include "tests/support/catch.hpp"

using namespace homs;
using namespace homs::test;

namespace {

struct Units {
  double length = 1;
  double mass = 1;
  double time = 1;

  double momentum() const { return mass * length / time; }
};

constexpr Units kNucleusInSi{1.3e-15, 1.67e-27, 1e-23};
constexpr Units kClusterInCgs{3e24, 2e45, 1e17};

/// The potential is E times a function of x/L, and perhaps of y/L. The start is in reduced units.
std::string modelInUnits(const std::string& potential, const std::string& keyword, Units units,
                         bool planar, double start = 0.97) {
  return fmt::format(R"({} L = {}, m = {}, T = {}, E = m*L^2/T^2, n = 5/2
coordinates x{}
let r = sqrt(x^2 + y^2)
hamiltonian (p_x^2{})/(2*m) + E*({})
initial x = {}*L, p_x = m*L/T/3{})",
                     keyword, units.length, units.mass, units.time,
                     planar ? ", y" : "\nconstants y = 0", planar ? " + p_y^2" : "", potential,
                     start, planar ? ", y = L/50, p_y = -m*L/T/5" : "");
}

std::vector<Number> reduced(std::vector<Number> state, Units units) {
  for (std::size_t i = 0; i < state.size(); ++i) {
    state[i] = state[i] / (2 * i < state.size() ? units.length : units.momentum());
  }
  return state;
}

void checkAgainstReducedUnits(const std::string& potential, bool planar, int order) {
  const auto after = [&](const Model& model, Units units, int each) {
    return reduced(stateAfter(model, {.order = each, .tau = units.time / 100}, 10), units);
  };
  const Model plain =
      compiled(modelInUnits(potential, "constants", {}, planar), {.maxOrder = order});
  for (const auto& [keyword, units] :
       {std::pair("parameters", kNucleusInSi), std::pair("constants", kClusterInCgs)}) {
    const Model model =
        compiled(modelInUnits(potential, keyword, units, planar), {.maxOrder = order});
    for (int each = 2; each <= order; each += 2) {
      CAPTURE(potential, keyword, each);
      CHECK(gap(after(model, units, each), after(plain, {}, each)) < 1e-13);
    }
  }
}

/// Smooth potentials in a plane, with removable zeros, tails and high powers among their parts.
class RandomPotential {
 public:
  explicit RandomPotential(unsigned seed) : random_(seed) {}

  std::string text() {
    std::string sum = term();
    for (auto more = random_() % 2; more > 0; --more) {
      sum += pick({" + ", " - ", "*"});
      sum += term();
    }
    return sum;
  }

  Units units() { return {power(-15, 24), power(-30, 45), power(-23, 17)}; }
  double start() { return pick({0.0, 1e-9, -0.02, -0.05, 0.3, 0.9}); }

 private:
  template <class Item>
  Item pick(std::initializer_list<Item> items) {
    return std::data(items)[random_() % items.size()];
  }

  double power(int lowest, int highest) {
    return 1.7 * std::pow(10.0, lowest + static_cast<int>(random_() % (highest - lowest + 1)));
  }

  /// A function that starts as its argument does.
  std::string odd(const std::string& u) {
    return pick({"sin", "tanh", "atan", "asinh", "sinh"}) + ("(" + u + ")");
  }

  /// One that starts as its argument's square does.
  std::string even(const std::string& u) {
    const std::string form =
        pick({"(1 - cos(U))", "log(1 + (U)^2)", "(1 - exp(-(U)^2))", "log(cosh(U))",
              "(sqrt(1 + (U)^2) - 1)", "(1 - besselj(0, U))", "(U)*erf(U)"});
    std::string result;
    for (const char c : form) {
      result += c == 'U' ? u : std::string(1, c);
    }
    return "(" + result + ")";
  }

  std::string term() {
    const std::string u = pick({"x/L", "r/L", "r/L", "(x - L/4)/L", "(x + y)/(2*L)", "n*r/(3*L)"});
    const std::string v = pick({"x/L", "(y - x)/L", "(x + L/3)/L"});
    const std::string first = odd(u);
    const std::string second = even(u);
    switch (random_() % 9) {
      case 0: return fmt::format("{}/({})", first, u);
      case 1: return fmt::format("{}/({})^2", second, u);
      case 2: return fmt::format("({1} - {0})/({1})^3", first, u);
      case 3: return fmt::format("{}/{}^2", second, first);
      case 4: return fmt::format("(1/{}^2 - 1/({})^2)", first, u);
      case 5: return fmt::format("({0})/(exp({0}) - 1)", v);
      case 6: return fmt::format("(exp(3*{0}) - 2)/(exp(3*{0}) + n)", v);
      case 7: return fmt::format("(L/sqrt(r^2 + L^2))^{}", pick({1, 5, 12, 32}));
      default: return fmt::format("{}*({})^{}", second, v, pick({1, 2, 7}));
    }
  }

  std::mt19937 random_;
};

/// Checks that a run in double agrees with one in 60 digits, or else says that rounding spoils it.
/// Returns whether it says so.
bool checkRandomPotential(unsigned seed) {
  RandomPotential random(seed);
  const std::string potential = random.text();
  const Units units = random.units();
  const std::string text = modelInUnits(potential, seed % 2 == 0 ? "parameters" : "constants",
                                        units, true, random.start());
  CAPTURE(seed, text);
  const Model model = compiled(text);
  const auto runIn = [&](Precision precision) {
    KeptRows rows;
    const Summary summary = run(
        model, {.step = {.tau = units.time / 50, .precision = precision}, .steps = 20, .every = 0},
        rows);
    const std::vector<Number>& last = rows.rows.back();
    return std::pair(reduced({last.begin() + 1, last.begin() + 5}, units),
                     !summary.warnings.empty());
  };
  try {
    const auto [state, warned] = runIn({});
    CHECK((warned || gap(state, runIn(Precision::decimalDigits(60)).first) < 1e-13));
    return warned;
  } catch (const NumericalError& error) {
    CHECK_THAT(error.what(), Catch::Matchers::StartsWith("rounding ends the orbit"));
    return true;
  }
}

}  // namespace

TEST_CASE("on a line, each order is the same from nuclei to clusters of galaxies", "[large]") {
  const std::string potential =
      GENERATE("(x/L)^4/4", "(x^2 - L^2)^2/L^4", "(x/L)^32", "(1 - exp(-x/L))^2",
               "4*((L/x)^12 - (L/x)^6)", "(L/x)^48/9", "-L/x", "(x/L)^n", "x^3/L^3 + cos(x/L)",
               "-L*log(1 + x/L)/x", "-1/(1 + exp((x - L)/(L/5)))", "(L/x)^9 if x < 5*L else 0");
  checkAgainstReducedUnits(potential, false, 12);
}

TEST_CASE("in a plane too", "[large]") {
  const std::string potential = GENERATE("-L/r", "(L/r)^32/9", "-L*exp(-r/L)/r", "log(r^2/L^2 + 1)",
                                         "-L/(r + L)", "x^2*y/L^3");
  checkAgainstReducedUnits(potential, true, 10);
}

TEST_CASE("the highest order stays in range", "[large]") {
  checkAgainstReducedUnits("-L/sqrt(x^2 + L^2) + (x/L)^4", false, 16);
}

TEST_CASE("random potentials in random units agree with 60 digits, or warn", "[large]") {
  int warned = 0;
  for (unsigned seed = 0; seed < 24; ++seed) {
    warned += checkRandomPotential(seed) ? 1 : 0;
  }
  // They are all smooth, so the compiler should need the warning for few of them.
  CHECK(warned <= 1);
}
