#include "vm/diagnostics/rounding/audit_budget.hpp"

#include <algorithm>

#include "vm/engine/nominal_cost.hpp"

namespace homs::vm {
namespace {

/// Of a long run's time, the share for audits, and that for looks at the energy.
constexpr double kAuditShare = 0.01;
constexpr double kLookShare = 0.005;
/// A run shorter than this may take as long again, since nobody waits for it.
constexpr double kShortRun = 0.03;
constexpr double kLeastAllowance = 0.002;
constexpr double kMostAuditedElements = 2e6;

}  // namespace

AuditBudget::AuditBudget(const RunPlan& plan, std::size_t lanes) {
  const EngineSettings& settings = plan.stepping.engine;
  const auto dimension = static_cast<double>(plan.model.dimension());
  const UnitWork work = UnitWork::ofStep(plan.model, settings);
  const double runs = costOfStep(plan.model, settings).kernelRuns;
  const double step = secondsOfStep(plan.model, settings);
  const double energy = secondsOfEnergy(plan.model, settings.precision);

  // A step on lanes costs about as much as one on each eighth of them.
  engineStep_ = step * std::max(1.0, static_cast<double>(lanes) / 8);
  replayedStep_ = 2 * step + energy + 1e-7;
  // Each step of an audit opens with a force of its own, and may need two more for its
  // conditioning.
  audit_ = 3 * (runs + 1) * work.multiprecisionSeconds(2 * settings.precision.digits()) +
           5e-6 * dimension;
  const double elements = work.elements + 10 * dimension;
  setUp_ = 3e-4 + 1e-6 * work.instructions + 2e-7 * elements;
  fits_ = elements * std::max(1.0, settings.precision.digits() / 100.0) <= kMostAuditedElements;
  const double look = 3e-7 + 8e-8 * dimension + energy * engineStep_ / step;
  interval_ = static_cast<std::uint64_t>(std::max(64.0, look / (kLookShare * engineStep_)));

  const MemberBlock block = plan.members ? plan.members->block() : MemberBlock{0, 1};
  const double whole = step * static_cast<double>(plan.extent.wholeSteps) *
                       static_cast<double>(block.last - block.first);
  lengthUnknown_ = !plan.members && plan.extent.wholeSteps == kMostSteps;
  allowance_ = whole < kShortRun ? kShortRun : kLeastAllowance;
}

// Nobody knew how many adaptive steps a run would take.
void AuditBudget::noteEnd() {
  if (static_cast<double>(steps_) * engineStep_ < kShortRun && lengthUnknown_) {
    allowance_ = kShortRun;
  }
}

double AuditBudget::costOf(std::uint64_t replayed) const {
  return setUp_ + audit_ + static_cast<double>(replayed) * replayedStep_;
}

bool AuditBudget::affords(std::uint64_t replayed) const {
  const double earned = kAuditShare * static_cast<double>(steps_) * engineStep_;
  // Some special functions cost far more in multiprecision than their count says.
  const Clock::duration elapsed = Clock::now() - began_;
  const bool overrun =
      allowance_ < kShortRun && elapsed > std::chrono::milliseconds(50) && 30 * measured_ > elapsed;
  return fits_ && !overrun && spent_ + costOf(replayed) <= std::max(allowance_, earned);
}

}  // namespace homs::vm
