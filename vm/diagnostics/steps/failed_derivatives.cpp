#include "vm/diagnostics/steps/failed_derivatives.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace homs::vm {
namespace {

/// Whether the orbit alone gets past the place where the derivatives held it.
bool goesOnAlone(const RunPlan& plan, const Orbit& orbit, const Number& time) {
  constexpr std::uint64_t kSteps = 64;
  Engine engine(plan.model, plan.stepping.engine.bare(), plan.stepping.tau);
  engine.load(0, {orbit.parameters, time, 0, orbit.state});
  return engine.advanceTo(kSteps).failures.all() == 0 &&
         abs(engine.clock().time(0) - time) > abs(time - plan.startTime) * 1e-6;
}

}  // namespace

// A fixed step leaves its results on the lane, and an adaptive one is taken back.
std::string explainFailedDerivatives(const RunPlan& plan, Engine& engine, std::size_t lane) {
  if (plan.derivatives.by().empty()) {
    return {};
  }
  Orbit orbit;
  engine.save(lane, orbit);
  const Number time = engine.clock().time(lane);
  const bool finite = std::ranges::all_of(orbit.memory[kDerivativesMemory], &Number::isFinite);
  if (!std::ranges::all_of(orbit.state, &Number::isFinite) ||
      (finite && !plan.stepping.adaptive()) || !goesOnAlone(plan, orbit, time)) {
    return {};
  }
  return fmt::format(
      "the derivatives are not finite in step {}, from t = {}, though the orbit is; either the "
      "model has none at this point, or they have outgrown the range of a double, as on a chaotic "
      "orbit. For their rate of growth, use `spectrum`",
      orbit.steps + 1, time.toDouble());
}

}  // namespace homs::vm
