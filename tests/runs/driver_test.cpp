// The driver by itself, with a trigger that changes the state.
#include "vm/driver/driver.hpp"

#include <cmath>

#include "tests/runs/rows.hpp"
#include "vm/run/setup/stepping.hpp"

using namespace homs;
using namespace homs::test;

namespace {

struct Heights final : vm::Observer {
  std::optional<vm::Fault> onRow(const vm::Point& point, MemberStatus /*status*/) override {
    rows.emplace_back(point.time.toDouble(),
                      point.quantities->value(point.lane, vm::Quantity{0}).toDouble());
    return std::nullopt;
  }

  std::vector<std::pair<double, double>> rows;
};

}  // namespace

TEST_CASE("an action changes the state at each crossing, and the rows follow") {
  // A ball falls from 1/2 with g = 1, and lands at t = 1. Each impact halves its speed.
  const Model model =
      modelFrom("coordinates q\npotential q\n", GENERATE(Looping::Never, Looping::Always));
  const Precision precision = GENERATE(Precision(), Precision::decimalDigits(30));
  std::vector<Number> impacts;
  const auto bounce = [&](const Number& time, std::span<Number> state) {
    impacts.push_back(time);
    state[1] = state[1] * -0.5;
  };
  const vm::Threshold floor = {vm::Quantity{0}, Number(0, precision), false, true};
  vm::DriverPlan plan = {
      .model = model,
      .stepping = vm::resolveStepping(model, {.precision = precision, .adaptive = true}),
      .extent = {vm::kMostSteps, std::nullopt, Number(2.625, precision)},
      .triggers = {{floor, floor.level, false, bounce}},
      .times = {0.5, 1.5, 2.25, 2.625},
      .mostRowsAtOnce = 4};
  plan.stepping.engine.thresholds = {floor};
  plan.stepping.engine.partialSteps = model.looped();

  vm::Driver driver(plan, plan.stepping.engine);
  Heights heights;
  driver.observers().add(heights);
  vm::Trajectory ball;
  driver.load(ball, {.state = {0.5, 0}});
  while (driver.count() > 0) {
    driver.advance(100);
  }
  driver.rest();

  CHECK(ball.done());
  REQUIRE(impacts.size() == 3);
  for (const auto& [k, time] : {std::pair(0U, 1.0), {1U, 2.0}, {2U, 2.5}}) {
    CHECK(abs(impacts[k] - time) < Number::epsilon(precision) * 32.0);
  }
  REQUIRE(heights.rows.size() == 4);
  for (const auto& [k, height] :
       {std::pair(0U, 3.0 / 8), {1U, 1.0 / 8}, {2U, 1.0 / 32}, {3U, 1.0 / 128}}) {
    CHECK(heights.rows[k].first == plan.times[k].toDouble());
    CHECK(heights.rows[k].second == Approx(height).epsilon(1e-12));
  }
}
