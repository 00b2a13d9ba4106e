// Models and starts for the tests that compare the bits of orbits.
#pragma once

#include <cmath>

#include "tests/support/trajectory.hpp"

namespace homs::test {

inline const std::string kMixed = R"(
coordinates x, y
momenta px, py
parameters m
hamiltonian px^2/m - px*py/3 + py^2/2 - cos(sqrt(x^2 + y^2)) + exp(x/4)*y^2*(2 + sin(t))/8
)";

/// A start for that model.
inline vm::Orbit member(std::size_t k) {
  const auto x = static_cast<double>(k);
  return {.parameters = {2 + x / 64},
          .startTime = x / 3,
          .steps = k,
          .state = {x / 12, 0.25, std::sin(x), x == 0 ? 0 : 1 / x}};
}

/// A state with period 7 along the coordinates.
inline vm::Orbit rippled(const Model& model) {
  vm::Orbit orbit;
  for (std::size_t i = 0; i < model.stateSize(); ++i) {
    const auto phase = static_cast<double>(i % model.dimension() % 7);
    orbit.state.emplace_back(i < model.dimension() ? std::sin(phase) / 2 : std::cos(2 * phase) / 4);
  }
  return orbit;
}

/// A lattice, all pairs, and irregular sums.
inline const Texts kLoopedModels = {R"(
coordinates q[150][200]
potential sum((q[(i + 1) % 150][j] - q[i][j])^2 + (q[i][(j + 1) % 200] - q[i][j])^2 - cos(q[i][j])
              for i in range(150) for j in range(200))
)",
                                    R"(
coordinates q[301]
potential sum(-1/sqrt(9 + (q[i] - q[j])^2) for i in range(301) for j in range(i))
)",
                                    R"(
coordinates q[20000], z
potential sum(q[i]*q[19999 - i]/4 + q[i*i % 20000]^4/99 for i in range(20000))
    + z^2*sum(q[i]^2 for i in range(20000))/20000
)"};

/// The state, the energy and any chaos indicator after two steps of one of those.
inline std::vector<Number> resultOfLoops(const std::string& text, Method method, unsigned threads) {
  const Model& model = compiled(text, 4, Looping::Always);
  // An iteration on the tangents would take long, and use no other code of the loops.
  const bool chaos = !vm::methodInfo(method).iterates();
  Trajectory run(model,
                 {.method = method, .order = 4, .tangents = {.chaos = chaos}, .threads = threads},
                 0.05, rippled(model));
  std::vector<Number> values = run.advance(2).state();
  values.push_back(run.result(0));
  values.push_back(run.result(chaos ? 3 : 0));
  return values;
}

}  // namespace homs::test
