// The choice of adaptive steps, and the estimate of the error that it rests on.
#include <cmath>

#include <functional>
#include <numeric>
#include "tests/support/trajectory.hpp"
#include "vm/engine/control/error_controller.hpp"

using namespace homs;
using namespace homs::test;

namespace {

using Verdict = vm::ErrorController::Verdict;

constexpr int kControlledOrder = 8;
constexpr double kToleranceBits = -36;

/// A step whose error meets the tolerance at a length of `longest`.
vm::StepOutcome outcomeOf(const vm::ControllerState& state, double longest) {
  const double error =
      kToleranceBits + (kControlledOrder + 1) * std::log2(std::abs(state.step) / longest);
  return {.solved = true, .iterations = 3, .error = error};
}

/// The accepted steps, up to `count` of them or until it gives up.
std::vector<double> chosenSteps(const std::function<double(const Number& elapsed)>& longestAt,
                                std::size_t count, std::optional<double> span,
                                double direction = 1) {
  const vm::ErrorController controller({kToleranceBits}, kControlledOrder, {});
  vm::ControllerState state = controller.begin(direction, span);
  std::vector<double> steps;
  Number elapsed(0, Precision::doubleDouble());
  for (Verdict verdict = Verdict::Repeat; steps.size() < count && verdict != Verdict::GiveUp;) {
    const double step = state.step;
    verdict = controller.judge(state, outcomeOf(state, longestAt(elapsed)));
    if (verdict == Verdict::Accept) {
      steps.push_back(step);
      elapsed = elapsed + std::abs(step);
    }
  }
  return steps;
}

}  // namespace

TEST_CASE("steps start at a power of two and settle below the longest, in any units") {
  const double unit = GENERATE(0x1p-60, 1.0, 0x1p40);
  const double direction = GENERATE(1, -1);
  const std::optional<double> span = GENERATE(std::optional<double>(), 1e3, 1e9);
  const std::vector<double> steps =
      chosenSteps([&](const Number&) { return 0.3 * unit; }, 50,
                  span ? std::optional(*span * unit) : span, direction);
  CHECK(steps.front() == 0.25 * unit * direction);
  CHECK(steps.back() / unit == Approx(0.8 * 0.3 * direction));
}

TEST_CASE("no step is accepted above the tolerance, and steps recover after a hard stretch") {
  const auto longestAt = [](const Number& elapsed) {
    return elapsed > 5.0 && elapsed < 5.5 ? 0.01 : 0.3;
  };
  const std::vector<double> steps = chosenSteps(longestAt, 200, 100);
  double elapsed = 0;
  for (const double step : steps) {
    CHECK(step <= longestAt(elapsed));
    elapsed += step;
  }
  CHECK(std::ranges::min(steps) <= 0.01);
  CHECK(steps.back() == Approx(0.8 * 0.3));
}

TEST_CASE("the controller gives up at a singularity, and on steps that are never solved") {
  const std::vector<double> steps =
      chosenSteps([](const Number& elapsed) { return (1.0 - elapsed).toDouble() / 8; }, 10'000, 2);
  CHECK(steps.size() < 1000);
  CHECK(std::accumulate(steps.begin(), steps.end(), 0.0) == Approx(1).epsilon(1e-13));

  const vm::ErrorController controller({kToleranceBits}, kControlledOrder, {});
  vm::ControllerState state = controller.begin(1, 1);
  Verdict verdict = Verdict::Repeat;
  for (int attempt = 0; attempt < 100 && verdict == Verdict::Repeat; ++attempt) {
    verdict = controller.judge(state, {.solved = false});
  }
  CHECK(verdict == Verdict::GiveUp);
}

TEST_CASE("the estimate of a step's error lies above the true one, and falls nearly as fast") {
  const Model& model = compiled("coordinates q\npotential q^2/2\n");
  const int order = GENERATE(4, 8);
  const Precision precision = Precision::decimalDigits(40);
  for (const vm::MethodInfo& method : vm::methodTable()) {
    if (!method.adapts()) {
      continue;
    }
    // The next step is 0.8 of the one whose estimate would meet the tolerance.
    const auto estimateFor = [&](double step) {
      constexpr double kLoose = -4;
      const vm::ControllerState first = {.step = step, .seed = step};
      Trajectory run(model,
                     {.method = method.method,
                      .order = order,
                      .precision = precision,
                      .adaptation = vm::Adaptation{kLoose}},
                     1, {.state = {1, 1}, .memory = {{vm::kControllerMemory, first.toNumbers()}}});
      const std::vector<Number> state = run.advance(1).state();
      const Number cosine =
          Number::apply(bytecode::Opcode::Cos, std::array{Number(step, precision)});
      const Number sine = sqrt(1.0 - cosine * cosine);
      const double ideal = run.engine->control().report(0).ideal;
      const double estimate = kLoose - (order + 1) * std::log2(ideal / 0.8 / step);
      CHECK(std::log2(distance(state, {cosine + sine, cosine - sine})) < estimate);
      return estimate;
    };
    CHECK(estimateFor(0.125) - estimateFor(0.0625) == Approx(order + 1).margin(1.5));
  }
}
