// General Hamiltonians, Lagrangians and forces: the units that the compiler makes of them, against
// closed forms and against differences of the formula itself.
#include <fmt/format.h>

#include <algorithm>

#include "tests/compiler/compiled.hpp"
#include "tests/support/catch.hpp"
#include "vm/engine/orbit/evaluator.hpp"

using namespace homs;
using namespace homs::test;

namespace {

using Numbers = std::vector<Number>;

const Precision kSeventyDigits = Precision::decimalDigits(70);

/// A model's evaluations, at the defaults of its parameters.
class Evaluations {
 public:
  explicit Evaluations(const std::string& text, Looping looping = Looping::Automatic,
                       Precision precision = {})
      : model_(compiled(text, {.maxOrder = 2, .looping = looping})),
        precision_(precision),
        parameters_(elementCount(program().parameters)) {
    auto next = parameters_.begin();
    for (const auto& byDefault : program().defaults) {
      next = std::ranges::copy(evaluate(byDefault.value(), {}, {}), next).out;
    }
  }

  const bytecode::Program& program() const { return model_.program(); }
  bool has(std::string_view unit) const { return program().find(unit) != nullptr; }
  bool looped() const {
    return std::ranges::any_of(program().coordinates, &bytecode::Variable::looped);
  }

  Numbers operator()(std::string_view unit, const Numbers& state, const Number& time = {}) const {
    return evaluate(program().unit(unit), state, time);
  }

  /// The coordinates and the momenta, from the coordinates and the velocities.
  Numbers canonical(Numbers state, const Number& time = {}) const {
    if (has(bytecode::kToMomenta)) {
      const Numbers momenta = (*this)(bytecode::kToMomenta, state, time);
      std::ranges::copy(momenta, state.end() - std::ssize(momenta));
    }
    return state;
  }

  /// Values in no relation to each other, from 0.3 to 0.9.
  Numbers someState() const {
    Numbers state;
    for (std::size_t i = 0; i < model_.stateSize(); ++i) {
      state.push_back(
          Number(0.6 + 0.3 * std::sin(1.0 + static_cast<double>(i * i))).to(precision_));
    }
    return state;
  }

 private:
  Numbers evaluate(const bytecode::Unit& unit, const Numbers& state, const Number& time) const {
    return vm::Evaluator(model_, precision_)
        .evaluate(unit, {parameters_, time, 0, state}, std::nullopt, 1.0);
  }

  Model model_;
  Precision precision_;
  Numbers parameters_;
};

/// The gradient of one column of `observe`, by central differences.
Numbers slopesOfColumn(const Evaluations& units, std::size_t column, const Numbers& state,
                       const Number& time) {
  const Number step = Number(0x1p-70).to(kSeventyDigits);
  Numbers slopes;
  for (std::size_t i = 0; i < state.size(); ++i) {
    const auto at = [&](const Number& shift) {
      Numbers shifted = state;
      shifted[i] = shifted[i] + shift;
      return units(bytecode::kObserve, shifted, time)[column];
    };
    slopes.push_back((at(step) - at(-step)) / (step + step));
  }
  return slopes;
}

struct Mechanism {
  std::string name;
  std::string declarations;
  std::string formula;
  bool staysLooped = false;
};

std::string chainOfPendulums(int length) {
  return fmt::format(R"(constants N = {}
coordinates a[N]
parameters m[N] = [1 + i/7 for i in range(N)], l = 1/2
let x(k) = sum(l*sin(a[j]) for j in range(k + 1))
let y(k) = -sum(l*cos(a[j]) for j in range(k + 1))
)",
                     length);
}

const std::string kChainLagrangian =
    "sum(m[k]*((der(x(k))^2 + der(y(k))^2)/2 - 9.81*y(k)) for k in range(N))";

const std::vector<Mechanism> kMechanisms = {
    {"a mass that grows", "coordinates x\n", "exp(t/3)*(der(x)^2 - x^2)/2"},
    {"a pendulum on a shaken cart", "coordinates s, a\nparameters M = 3, l = 2\n",
     "M*der(s)^2/2 + (der(s + l*sin(a))^2 + der(cos(3*t)/5 - l*cos(a))^2)/2 + cos(a)"},
    {"a top", "coordinates f, n, s\nparameters A = 2, C = 1/3\n",
     "A*(der(n)^2 + der(f)^2*sin(n)^2)/2 + C*(der(s) + der(f)*cos(n))^2/2 - cos(n)"},
    {"a torus", "coordinates u, w\nlet r = 3 + cos(w)\n",
     "(der(r*cos(u))^2 + der(r*sin(u))^2 + der(sin(w))^2)/2 + der(u)*w^2"},
    {"a hyperboloid", "coordinates u, w\n",
     "(der(sinh(u)*cos(w))^2 + 3*der(sinh(u)*sin(w))^2 - der(cosh(u))^2)/2"},
    {"null coordinates", "coordinates u, w, x, y\n",
     "-der(u)*der(w) + (x^2 - y)*der(u)^2 + der(x)*der(y)*(1 + u^2) + der(w)*der(x)/5"},
    {"a mass in pieces", "coordinates x, y\n",
     "(x*der(x)^2 if y > 0 else log(y - 2)*der(x)^2) + der(y)^2*(2 if x < 0 else 3)"},
    {"a chain", chainOfPendulums(5), kChainLagrangian},
    {"a hub with spokes", "coordinates s, a[6]\n",
     "sum(der(s + sin(a[i]))^2 + (i + 1)*der(cos(a[i]))^2 for i in range(6)) + der(s)^2"},
    {"a ring of coupled velocities", "coordinates q[7]\n",
     "sum((2 + q[i]^2)*der(q[i])^2 + der(q[i])*der(q[(i + 1) % 7]) for i in range(7))"},
    {"a diagonal lattice", "coordinates q[7]\n",
     "sum((1 + q[(i + 1) % 7]^2)*der(q[i])^2 + der(q[i])*q[(i + 3) % 7] - t*q[i]^4 for i in "
     "range(7))",
     true},
    {"charges", "coordinates r[5][3]\nparameters m[5] = [1, 2, 3, 4, 5]\n",
     "sum(m[i]*sum(u^2 for u in der(r[i]))/2 + r[i][0]*der(r[i][1])*r[i][2] for i in range(5))",
     true},
    {"double pendulums side by side", "coordinates a[5], b[5], z\n",
     "sum(der(a[i])^2 + der(sin(a[i]) + sin(b[i]))^2 + der(cos(a[i]) + cos(b[i]))^2 + "
     "cos(a[i] - z*a[(i + 1) % 5]) for i in range(5)) + der(z)^2",
     true},
};

std::size_t instructionsOf(const bytecode::Unit& unit) {
  std::size_t count = 0;
  for (const bytecode::Pass& pass : unit.kernels.back().passes) {
    count += pass.code.size();
  }
  return count;
}

}  // namespace

TEST_CASE("a Lagrangian gives the equations of Euler and Lagrange") {
  const Mechanism mechanism = GENERATE(from_range(kMechanisms));
  const Looping looping = GENERATE(Looping::Never, Looping::Always);
  CAPTURE(mechanism.name, looping);
  const Evaluations units(mechanism.declarations + "lagrangian " + mechanism.formula, looping,
                          kSeventyDigits);
  CHECK(units.looped() == (mechanism.staysLooped && looping == Looping::Always));

  // With unit masses the momenta are the velocities, so this model just evaluates L.
  const Evaluations plain(
      mechanism.declarations + "potential 0\nobservable L = " + mechanism.formula, Looping::Never,
      kSeventyDigits);
  const Numbers given = units.someState();
  const Number time = Number(0.75).to(kSeventyDigits);
  const Numbers slopes = slopesOfColumn(plain, 1, given, time);
  const std::size_t size = given.size() / 2;
  Numbers state = given;
  Numbers flow = given;
  Number energy = -plain(bytecode::kObserve, given, time)[1];
  for (std::size_t i = 0; i < size; ++i) {
    state[size + i] = slopes[size + i];
    flow[i] = given[size + i];
    flow[size + i] = slopes[i];
    energy = energy + slopes[size + i] * given[size + i];
  }
  CHECK(gap(units.canonical(given, time), state) < 1e-35);
  CHECK(gap(units(bytecode::kFlow, state, time), flow) < 1e-35);
  CHECK(gap(units(bytecode::kObserve, state, time)[0], energy) < 1e-35);
  flow.resize(size);
  CHECK(gap(units(bytecode::kToVelocities, state, time), flow) < 1e-35);
}

TEST_CASE("any Hamiltonian gives Hamilton's equations") {
  const std::string formula =
      GENERATE("sum(sqrt(1 + p[i]^2 + q[i]^2*cos(t)) + q[i]*p[(i + 1) % 5]^3 for i in range(5))",
               "sum(p[i]^2*(1 + floor(3*q[i])) + q[i]^2 for i in range(5))",
               "sum((-1)^i*p[i]^2 + q[i]^4 for i in range(5))", "sum(p)*sum(q)^2",
               "sum(-p[i]^2/m + q[i]^4 for i in range(5))",
               "sum(p[i]^4 if q[i] > 0 else sqrt(q[i] - 2)*p[i] for i in range(5))");
  const Looping looping = GENERATE(Looping::Never, Looping::Always);
  CAPTURE(formula, looping);
  const Evaluations units(
      "coordinates q[5]\nmomenta p[5]\nparameters m = 2\nforce q = 0\n"
      "force q[1] = t\nhamiltonian " +
          formula,
      looping, kSeventyDigits);
  CHECK(units.looped() == (looping == Looping::Always));
  const Numbers state = units.someState();
  const Number time = Number(0.75).to(kSeventyDigits);
  const Numbers slopes = slopesOfColumn(units, 0, state, time);
  Numbers flow(slopes.begin() + 5, slopes.end());
  for (std::size_t i = 0; i < 5; ++i) {
    flow.push_back(i == 1 ? time - slopes[i] : -slopes[i]);
  }
  CHECK(gap(units(bytecode::kFlow, state, time), flow) < 1e-35);
}

TEST_CASE("a double pendulum has the textbook's momenta and energy") {
  const Evaluations units(R"(coordinates a, b
parameters l = 1/2
let x = sin(a) + l*sin(b), y = -cos(a) - l*cos(b), speed2 = der(x)^2 + der(y)^2
velocities wa, wb
lagrangian wa^2/2 + speed2 + 10*cos(a) - 2*10*y
observable p_a = p_a, second = p_b, rate = wb, rise = der(y)
)");
  const double a = 0.3, b = 1.1, wa = -0.7, wb = 0.4, l = 0.5, cosine = std::cos(a - b);
  const double pa = 3 * wa + 2 * l * wb * cosine;
  const double pb = 2 * l * (l * wb + wa * cosine);
  const double energy = (pa * wa + pb * wb) / 2 - 30 * std::cos(a) - 20 * l * std::cos(b);
  const double torque = 2 * l * wa * wb * std::sin(a - b);
  const Numbers state = units.canonical({a, b, wa, wb});
  CHECK(gap(state, {a, b, pa, pb}) < 1e-15);
  CHECK(gap(units(bytecode::kObserve, state),
            {energy, pa, pb, wb, wa * std::sin(a) + l * wb * std::sin(b)}) < 1e-14);
  CHECK(gap(units(bytecode::kFlow, state),
            {wa, wb, -torque - 30 * std::sin(a), torque - 20 * l * std::sin(b)}) < 1e-14);
  CHECK(units.program().momenta[1].name == "wb");
  CHECK(units.program().lagrangian);
  CHECK(units.program().conservesEnergy());
}

TEST_CASE("forces add up, and may use the whole state") {
  const Looping looping = GENERATE(Looping::Never, Looping::Always);
  const std::string forces = R"(
force r = [[-der(r[i][k])/2 for k in range(2)] for i in range(2)], r[1] = [t, 7]
force r[1][0] = p_r[0][0]*r[0][1]
)";
  const std::string model =
      GENERATE("lagrangian sum(2*v_r[i][k]^2 - r[i][k] for i in range(2) for k in range(2))",
               "hamiltonian sum(p_r[i][k]^2/8 + r[i][k] for i in range(2) for k in range(2))");
  const Evaluations units("coordinates r[2][2]\n" + model + forces, looping);
  CHECK(gap(units(bytecode::kFlow, {1., 2., 3., 4., 8., 16., 24., 32.}, 5.0),
            {2., 4., 6., 8., -2., -3., 17., 2.}) == 0);
  CHECK(units.program().forced);
  CHECK(units.program().timeDependent);
}

TEST_CASE("a model has all methods just if it comes to p.Mp/2 + V") {
  const auto [lines, separable, usesTime] = GENERATE(table<std::string, bool, bool>({
      {"lagrangian m*(v_x^2 + v_x*v_y + v_y^2) - x*y", true, false},
      {"lagrangian m*(der(m*sin(x))^2 + der(cos(x)*m)^2) + v_y^2 + cos(x)", true, false},
      // A bead on a spinning hoop.
      {"lagrangian der(sin(x)*cos(m*t))^2 + der(sin(x)*sin(m*t))^2 + der(cos(x))^2 + v_y^2", true,
       false},
      {"lagrangian v_x^2 + v_y^2 + t*x", true, true},
      {"potential x*y\nforce x = 0*p_x", true, false},
      {"hamiltonian p_x^2/(m - 3) + p_y^2", true, false},
      {"potential x*y\nforce x = 1", false, false},
      {"potential x*y\nforce x = t", false, true},
      {"hamiltonian p_x^2/m - p_y^2/m", false, false},
      {"hamiltonian p_x*p_y*m", false, false},
      {"hamiltonian p_x^2 + p_y^2*(1 + sign(x)/2)", false, false},
      {"hamiltonian p_x^2 + p_y^2 + floor(p_y)", false, false},
      {"hamiltonian p_x^2 + p_y^2 + x*p_y", false, false},
      {"hamiltonian p_x^2 + p_y^2*exp(-t)", false, true},
      {"hamiltonian p_x^2 + sqrt(1 + p_y^2)", false, false},
      {"hamiltonian p_x^2 + abs(p_y)*p_y", false, false},
      {"hamiltonian p_x^2 + p_y^2 + x if x < 1 else 0", false, false},
      {"hamiltonian p_x^2 + y^2", false, false},
      {"hamiltonian p_x^2 + p_y^2 + m*p_y + t", false, true},
      {"lagrangian m*(v_x^2 - v_y^2)", false, false},
      {"lagrangian v_x^2 + v_y^2 + x*v_y", false, false},
      {"lagrangian v_x^2 + v_y^2 + v_y*cos(t)", false, true},
      {"lagrangian v_x^2 + v_y^2*(2 if t < 1 else 3)", false, true},
  }));
  CAPTURE(lines);
  const Evaluations units("coordinates x, y\nparameters m = 2\n" + lines);
  CHECK(units.has(bytecode::kSplit) == separable);
  CHECK(units.has(bytecode::kFlow) == !separable);
  CHECK(units.program().timeDependent == usesTime);
}

TEST_CASE("a separable Lagrangian has the steps of its Hamiltonian") {
  const std::string start = "coordinates x, y\nparameters m = 2\ninitial x = 1, y = 1/3\n";
  const auto after = [&](const std::string& formula) {
    Numbers state = stateAfter(compiled(start + formula), {.tau = 0.1}, 10);
    state.resize(2);
    return state;
  };
  CHECK(gap(after("lagrangian m*(v_x^2 + v_x*v_y + v_y^2) - x^2*y^2"),
            after("hamiltonian (p_x^2 - p_x*p_y + p_y^2)/(3*m) + x^2*y^2")) < 1e-14);
  CHECK_FALSE(Evaluations(start + "lagrangian (v_x^2 + v_y^2)/2").has(bytecode::kToMomenta));
}

TEST_CASE("a cyclic angle's momentum is exactly constant") {
  const Evaluations units(R"(coordinates r, n, f
let x = r*sin(n)*cos(f), y = r*sin(n)*sin(f), z = r*cos(n)
lagrangian (der(x)^2 + der(y)^2 + der(z)^2)/2 + 1/r)");
  CHECK(units(bytecode::kFlow, units.someState()).back() == 0.0);
}

TEST_CASE("the mass signs change where the matrix is singular, and only there") {
  const auto [lagrangian, changes] = GENERATE(table<std::string, bool>({
      {"x*v_x^2 + v_y^2 + v_z^2", true},
      {"v_x^2 + x^2*v_y^2 + v_z^2", true},
      {"v_x^2 + 2*(1 + x)*v_x*v_y + v_y^2 + v_z^2", true},
      {"(v_x + v_y + v_z)^2 + v_y^2 + x*v_z^2", true},
      {"v_x*v_y + v_y*v_z + x*v_z*v_x", true},
      {"x*v_x^2 + v_x*v_y + v_y^2 + v_z^2", false},
      {"x*v_x^2 + 4*v_x*v_y + v_y^2 + v_y*v_z + v_z^2", false},
      {"x*v_x^2 + v_x*v_y + v_y*v_z - v_z*v_x", false},
  }));
  CAPTURE(lagrangian);
  const Evaluations units("coordinates x, y, z\nlagrangian " + lagrangian);
  const auto signsAt = [&](double x) {
    std::vector<bool> signs;
    for (const Number& value : units(bytecode::kMassSigns, {x, 1., 1., 0., 0., 0.})) {
      signs.push_back(value > 0.0);
    }
    return signs;
  };
  CHECK((signsAt(-0.01) != signsAt(0.01)) == changes);
}

TEST_CASE("a metric is solved where an entry of its diagonal vanishes") {
  // Kerr-Schild form: the flat metric, plus f times the square of a null form.
  const Evaluations units(R"(coordinates T, x, y, z
let r = sqrt(x^2 + y^2 + z^2)
lagrangian (-v_T^2 + v_x^2 + v_y^2 + v_z^2 + 7/r*(v_T + der(r))^2)/2)");
  for (const double x : {2.0, 2 + 1e-12, 1.0}) {
    const Numbers state = units.canonical({0., x, 3., 6., 2., -0.5, 0.25, 0.125});
    CHECK(gap(units(bytecode::kToVelocities, state), {2., -0.5, 0.25, 0.125}) < 1e-14);
  }
}

TEST_CASE("the flow is accurate at a removable singularity, and in SI units") {
  // For f = sin(x)/x, f' = -x/3 + ... and f'' = -1/3 + ...
  const Evaluations bead("coordinates x\nlagrangian (v_x^2 + der(sin(x)/x)^2)/2 - sin(x)/x");
  const Evaluations general("coordinates x\nhamiltonian sqrt(1 + p_x^2)*sin(x)/x");
  for (const double x : {0.0, 1e-9}) {
    const Numbers flow = bead(bytecode::kFlow, {x, 3.0});
    CHECK(gap(flow[0], 3.0) < 1e-15);
    CHECK(gap(flow[1] * 1e9, (x + x / 3) * 1e9) < 1e-14);
    CHECK(gap(general(bytecode::kFlow, {x, 0.75})[1] * 1e9, 1.25 * x / 3 * 1e9) < 1e-14);
  }
  for (const std::string units : {"1e-30, l = 1e-15", "1e42, l = 1e21"}) {
    std::string text = chainOfPendulums(12) + "lagrangian " + kChainLagrangian;
    text.replace(text.find("parameters"), text.find("let x") - text.find("parameters"),
                 "constants m[N] = " + units + "\n");
    const Evaluations chain(text);
    const Numbers given = chain.someState();
    CHECK(gap(chain(bytecode::kToVelocities, chain.canonical(given)),
              {given.begin() + 12, given.end()}) < 1e-12);
    for (const Number& sign : chain(bytecode::kMassSigns, given)) {
      CHECK((sign.isFinite() && sign != 0.0));
    }
  }
}

TEST_CASE("a dense mass matrix costs what its factorisation does", "[large]") {
  const Evaluations chain(chainOfPendulums(50) + "lagrangian " + kChainLagrangian);
  CHECK(instructionsOf(chain.program().unit(bytecode::kFlow)) < 2 * 50 * 50 * 50 / 6);
  const Numbers given = chain.someState();
  CHECK(gap(chain(bytecode::kToVelocities, chain.canonical(given)),
            {given.begin() + 50, given.end()}) < 1e-11);
}

TEST_CASE("a lattice's bytecode does not grow with its size") {
  const std::string formula =
      GENERATE("hamiltonian sum((q[i]^2 + p_q[i]^2)^2 - p_q[i]*p_q[(i + 1) % N] for i in range(N))",
               "lagrangian sum((1 + q[i]^2)*v_q[i]^2 - q[i]*q[(i + 1) % N] for i in range(N))");
  CHECK(compileText("constants N = 10^6\ncoordinates q[N]\n" + formula +
                    "\nforce q = [-der(q[i]) for i in range(N)]")
            .hbc.size() < 10'000);
}

TEST_CASE("a model keeps its own use of the words of mechanics") {
  const auto values = valuesAtStart(compiled(R"(coordinates force, velocities
parameters lagrangian = 3, v_force = 5
let der(x) = x +
  force
potential der(lagrangian)*v_force +
  velocities
initial force = 2,
  velocities = 1)"));
  CHECK(values.at("energy") == 26.0);
  const Evaluations units(
      "coordinates x\nparameters p_x = 5\nlagrangian v_x^2\nobservable y = p_x");
  CHECK(units(bytecode::kObserve, {1., 1.})[1] == 5.0);
}

TEST_CASE("a mistake in a mechanism is reported at its place") {
  const auto [lines, place, words] = GENERATE(table<std::string, std::string, std::string>({
      {"lagrangian v_y^2 - sqrt(1 - v_x^2)", "2:20", "give the 'hamiltonian'"},
      {"lagrangian v_y^2 + (v_x^2 + v_x^2*v_y)", "2:29", "at most quadratic"},
      {"lagrangian v_y^2 + v_x*abs(v_x)", "2:20", "at most quadratic"},
      {"lagrangian v_y^2 + v_x^2 + sign(v_x)", "2:28", "at most quadratic"},
      {"lagrangian v_x^2 + x*v_y", "2:1", "no term that is quadratic in 'v_y'"},
      {"lagrangian der(x + y)^2", "2:1", "singular"},
      {"lagrangian v_y^2 + p_x^2", "2:20", "cannot hold momenta"},
      {"lagrangian xdot^2", "2:12", "der(x)"},
      {"lagrangian diff(x, t)^2", "2:12", "der(x)"},
      {"lagrangian der(x, t)^2", "2:12", "takes 1 argument"},
      {"lagrangian der(der(x))^2", "2:12", "accelerations"},
      {"L = v_x^2", "2:1", "'lagrangian EXPR'"},
      {"momenta a, b\nlagrangian a^2", "2:9", "'velocities'"},
      {"velocities a, b\npotential x", "2:12", "'lagrangian'"},
      {"velocities a\nlagrangian a^2", "2:12", "one velocity"},
      {"velocities a = 1", "2:14", "initial"},
      {"lagrangian v_x^2\npotential x", "3:1", "T - V"},
      {"hamiltonian x + der(x)^2", "2:17", "belongs in a 'lagrangian'"},
      {"lagrangian v_x^2 + v_y^2\ninitial p_x = 1", "3:9", "starts from its velocities"},
      {"potential x\nforce p_x = 1", "3:7", "write 'force x = ...'"},
      {"potential x\nforce friction = 1", "3:7", "not a declared coordinate"},
      {"potential x\nforce -p_x", "3:7", "'force x = EXPR'"},
      {"potential x\nforce x = -v_x", "3:12", "der(x)"},
      {"potential x\nforce x = [1, 2]", "3:7", "shape"},
      {"coordinates q[3]\nforce q[i] = -p_q[i]", "3:9", "for i in range(len(q))"},
      {"coordinates q[3]\nforce q[3] = 1", "3:7", "out of range"},
      {"coordinates q[10^6]\nlagrangian v_x^2 + v_y^2 + sum(v_q)^2", "3:1", "limit"},
  }));
  CAPTURE(lines);
  CHECK_THAT(refusal("coordinates x, y\n" + lines),
             mentions("m.hms:" + place + ": error: ") && mentions(words));
}

TEST_CASE("a doubtful mechanism draws a warning") {
  const auto [lines, words] = GENERATE(table<std::string, std::string>({
      {"hamiltonian p_x^2 + y^2", "'y' never moves"},
      {"lagrangian der(sin(x*y))^2", "singular"},
      {"potential x\nforce x = -sign(p_x)", "'sign' has a jump"},
  }));
  CAPTURE(lines);
  const auto warnings = compileText("coordinates x, y\n" + lines).warnings;
  REQUIRE(warnings.size() == 1);
  CHECK_THAT(warnings.front(), mentions(words));
}
