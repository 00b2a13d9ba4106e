// What becomes of an iteration that is slow to settle. All sizes are binary logarithms.
#include "vm/engine/solve/stall_judge.hpp"

#include "tests/support/catch.hpp"

using namespace homs;

namespace {

using Stall = vm::StallHistory::Verdict;

struct Judgement {
  Stall verdict;
  int iterations;
};

/// `explained` is the share of each change that the iteration's slope accounts for.
template <class Residuals>
Judgement judgeIterations(const Residuals& residualAt, double explained) {
  const vm::StallHistory::Levels levels = {.negligible = -64, .noise = -26, .ownNoise = -32};
  vm::StallHistory history;
  Judgement result = {Stall::GoOn, 0};
  while (result.verdict == Stall::GoOn && result.iterations < 100) {
    const vm::Residual residual = residualAt(static_cast<double>(result.iterations++));
    result.verdict = history.note(residual, levels);
    if (result.verdict == Stall::MayBeNoise) {
      result.verdict =
          history.isNoise(residual.change + explained, levels) ? Stall::Accept : Stall::GoOn;
    }
  }
  return result;
}

}  // namespace

TEST_CASE("an iteration that gains, however slowly, goes on") {
  CHECK(judgeIterations(
            [](double k) {
              return vm::Residual{-k / 10, -k / 10, 0};
            },
            0)
            .verdict == Stall::GoOn);
}

TEST_CASE("one that grows, or stays far from its end, diverges") {
  const double growth = GENERATE(0, 0.5);
  CHECK(judgeIterations(
            [&](double k) {
              return vm::Residual{-5, growth * k - 5, 0};
            },
            -10)
            .verdict == Stall::Diverged);
}

TEST_CASE("small changes are noise unless the iteration's slope explains them") {
  const double unit = GENERATE(-90, 0, 70);
  const auto flicker = [&](double /*k*/) { return vm::Residual{0, unit - 50, unit}; };
  const Judgement noise = judgeIterations(flicker, -10);
  CHECK(noise.verdict == Stall::Accept);
  CHECK(noise.iterations <= 5);
  CHECK(judgeIterations(flicker, 0).verdict == Stall::Diverged);
}

TEST_CASE("the edge of a disturbance is accepted once its changes are negligible") {
  const Judgement edge = judgeIterations([](double k) { return vm::Residual{0, -8 * k, 0}; }, 0);
  CHECK(edge.verdict == Stall::Accept);
  CHECK(edge.iterations > 64 / 8);
}
