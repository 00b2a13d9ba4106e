#include "vm/diagnostics/steps/slow_steps.hpp"

#include <fmt/format.h>

#include <cmath>

namespace homs::vm {

std::string explainSlowSteps(const RunPlan& plan, const StepReport& report, std::uint64_t steps,
                             const Number& time) {
  constexpr std::uint64_t kStepsToJudge = 100'000;
  constexpr double kStepsWorthTelling = 1e8;
  if (report.stiff) {
    return fmt::format(
        "the problem is stiff, so the run is slow: near t = {:.3g}, a fast decay or a stiff force "
        "keeps the steps at {:.2g}, although the motion would allow longer ones; soften it, or "
        "take it as a constraint",
        time.toDouble(), std::abs(report.next));
  }
  if (steps < kStepsToJudge || !plan.extent.endTime) {
    return "";
  }
  const double mean = report.elapsed / static_cast<double>(steps);
  const double total = abs(*plan.extent.endTime - plan.startTime).toDouble() / mean;
  if (total < kStepsWorthTelling) {
    return "";
  }
  return fmt::format(
      "the run needs about {:.1g} steps, since the fastest motion, in '{}', keeps them at about "
      "{:.2g}; if that motion is a stiff vibration, soften it or take it as a constraint",
      total, NameList::ofState(plan.model.program()).nameAt(positionOf(report.component)), mean);
}

}  // namespace homs::vm
