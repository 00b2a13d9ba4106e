// With L the logarithm of the growth of the first vector, and s the time elapsed in either
// direction: the Lyapunov exponent is L/s, MEGNO is (2/s) times the integral of s dL, and SALI is
// the smaller of |u - v| and |u + v| for the two unit vectors.
#include "vm/engine/tangents/indicators.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <random>

namespace homs::vm {
namespace {

constexpr std::size_t kChaosSums = 4;

}  // namespace

void linkChaosIndicators(Executable& executable, Place tau, Tangents vectors, DeviationNorm& norm,
                         TangentUse& use) {
  using enum bytecode::Opcode;
  const Place elapsed = executable.scalars(kChaosSums);
  const Place growth = elapsed + 1;
  const Place weightedGrowth = elapsed + 2;
  const Place megnoIntegral = elapsed + 3;
  const Place a = executable.scalars();
  const Place b = executable.scalars();
  const Place step = executable.scalars();

  Routine& after = use.update;
  norm.normalize(after, a, vectors[1]);
  norm.normalize(after, a, vectors[0]);
  keepDeviations(executable, use, kChaosMemory, vectors, {{{elapsed, kChaosSums}}});
  after.emit(Log, {a, a});
  after.emit(Abs, {step, tau});
  after.emit(Add, {growth, growth, a});
  after.emit(Fma, {b, executable.constant("1/2"), step, elapsed});
  after.emit(Fma, {weightedGrowth, a, b, weightedGrowth});
  after.emit(Add, {elapsed, elapsed, step});
  after.emit(Add, {a, weightedGrowth, weightedGrowth});
  dividePerTime(executable, after, a, a, elapsed);
  after.emit(Fma, {megnoIntegral, a, step, megnoIntegral});

  const Place results = executable.scalars(3);
  use.results.append({{{results, 3}}});
  Routine& values = use.evaluate;
  dividePerTime(executable, values, results, growth, elapsed);
  dividePerTime(executable, values, results + 1, megnoIntegral, elapsed);
  const Field q = executable.coordinateField();
  const Field p = executable.coordinateField();
  for (const auto& [opcode, length] : {std::pair(Sub, a), std::pair(Add, b)}) {
    values.each(opcode, {q, vectors[0].q, vectors[1].q});
    values.each(opcode, {p, vectors[0].p, vectors[1].p});
    norm.squaredLength(values, length, q, p);
  }
  values.emit(Min, {a, a, b});
  values.emit(Sqrt, {results + 2, a});
}

std::vector<Number> freshChaosMemory(const std::vector<double>& weights) {
  // Fixed, and in no special direction: a vector along the flow would never grow.
  std::mt19937_64 generator(1);
  std::vector<Number> values;
  std::vector<double> before(weights.size());
  for (int k = 0; k < 2; ++k) {
    std::vector<double> next(before.size());
    std::ranges::generate(next, [&] { return drawComponent(generator()); });
    const double overlap = std::inner_product(next.begin(), next.end(), before.begin(), 0.0);
    for (std::size_t i = 0; i < next.size(); ++i) {
      next[i] -= overlap * before[i];
    }
    const double length =
        std::sqrt(std::inner_product(next.begin(), next.end(), next.begin(), 0.0));
    for (std::size_t i = 0; i < next.size(); ++i) {
      before[i] = next[i] / length;
      values.emplace_back(before[i] / weights[i]);
    }
  }
  values.resize(values.size() + kChaosSums);
  return values;
}

}  // namespace homs::vm
