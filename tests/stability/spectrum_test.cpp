// The Lyapunov spectrum.
#include <fmt/format.h>

#include "tests/runs/rows.hpp"

namespace homs::test {
namespace {

double exponentOf(const KeptRows& rows, int k) {
  return rows.at(-1, fmt::format("exponent[{}]", k));
}

}  // namespace

TEST_CASE("A saddle has its rates as its spectrum, in any units", "[large]") {
  for (const Method method : allMethods()) {
    const auto [mass, rate] = GENERATE(std::pair(1.0, 1.0), std::pair(1e-26, 1e13));
    const Model model = modelFrom(
        fmt::format("coordinates q[2]\nmomenta p[2]\nconstants m = {}, w = {}\n"
                    "hamiltonian sum(p[i]^2/(2*m) - m*((i + 1)*w*q[i])^2/2 for i in range(2))\n"
                    "initial q = 0",
                    mass, rate),
        vm::methodInfo(method).iterates() ? Looping::Never : Looping::Always);
    const auto tau =
        vm::methodInfo(method).adapts() ? std::nullopt : std::optional<Number>(0.1 / rate);
    const KeptRows rows = rowsOf(
        model,
        {.step = {.method = method, .tau = tau}, .until = 2000 / rate, .every = 0, .spectrum = 4});
    const std::array expected = {2, 1, -1, -2};
    for (int k = 0; k < 4; ++k) {
      CHECK_THAT(exponentOf(rows, k) / rate, near(expected.at(k), 2e-3));
    }
  }
}

TEST_CASE("A Hamiltonian's exponents pair up at any time, and change nothing else") {
  RunSettings settings = {.step = {.method = Method::Split},
                          .start = {.state = {{"px", {0.53}}}},
                          .steps = 200,
                          .every = 0,
                          .columns = {"x", "sali"},
                          .chaos = true};
  const std::string before = rowsOf(henonHeiles(), settings).bits();
  settings.spectrum = 4;
  CHECK(rowsOf(henonHeiles(), settings).bits() == before);
  settings.columns = {"exponent"};
  const KeptRows rows = rowsOf(henonHeiles(), settings);
  CHECK(exponentOf(rows, 0) > 0.01);
  CHECK_THAT(exponentOf(rows, 0) + exponentOf(rows, 3), near(0, 1e-14));
  CHECK_THAT(exponentOf(rows, 1) + exponentOf(rows, 2), near(0, 1e-14));
}

TEST_CASE("The exponents of the damped Duffing oscillator add up to minus its damping") {
  const Model model = modelFrom(
      "coordinates x\nmomenta p\npotential x^4/4 - x^2/2 - 0.4*x*cos(t)\nforce x = -p/4\n"
      "initial x = 1");
  const KeptRows rows =
      rowsOf(model, {.step = {.tau = 0.25}, .until = 100.1, .every = 0, .spectrum = 2});
  CHECK_THAT(exponentOf(rows, 0) + exponentOf(rows, 1), near(-0.25, 1e-13));
}

TEST_CASE("There are no more exponents than dimensions") {
  CHECK_THROWS_WITH(rowsOf(oscillator(), {.spectrum = 3}), mentions("from 1 to 2"));
  CHECK_THROWS_WITH(rowsOf(oscillator(), {.columns = {"exponent"}}), mentions("needs `spectrum`"));
}

}  // namespace homs::test
