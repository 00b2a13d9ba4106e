// The net under a model's formulas. It follows one orbit of an engine at a time, and has its first
// step audited, and now and then the step that is most suspect by its jump in energy.
#pragma once

#include <optional>
#include <string>

#include "vm/diagnostics/rounding/audit_budget.hpp"
#include "vm/diagnostics/rounding/step_audit.hpp"
#include "vm/driver/observer.hpp"

namespace homs::vm {

class RoundingMonitor final : public Observer {
 public:
  RoundingMonitor(const RunPlan& plan, Engine& engine);

  void onEnter(const Point& point) override;
  void onLeave(std::size_t lane) override;
  /// Examines what is still suspect, since no more steps will come for a while.
  void onIdle() override;
  std::uint64_t allowance() const override;
  void onSteps(std::uint64_t attempts) override;
  std::optional<Fault> explain(const Point& before) override;

  /// For a start whose energy is not finite: if rounding is the cause, a message that says so.
  std::optional<std::string> explainEnergy(std::size_t lane);
  /// Empty until a spoilt step is found. The monitor then rests.
  const std::string& warning() const { return warning_; }

 private:
  /// Some steps of one orbit.
  struct Stretch {
    Orbit start;
    std::uint64_t member = 0;
    std::uint64_t steps = 0;
    Number energyChange;
  };

  /// An engine with one lane, which holds the stretch at its start.
  Engine& replay(const Stretch& stretch);
  void look();
  void examineSuspect();
  std::optional<std::string> examine(const Stretch& stretch, std::uint64_t step);
  std::optional<std::string> examineStart(const Stretch& stretch);
  std::uint64_t mostSuspectStep(const Stretch& stretch);
  void warn(const Stretch& stretch, const std::optional<std::string>& finding);

  const RunPlan& plan_;
  Engine& engine_;

  /// Against the mean kinetic energy.
  Number leastSuspectChange_;
  AuditBudget budget_;
  StepAudit audit_;
  std::optional<Engine> replay_;

  std::optional<std::size_t> lane_;
  /// The orbit that it follows, since the last look, and its energy then.
  Stretch current_;
  Number lastEnergy_;
  std::optional<Stretch> suspect_;
  /// These count the engine's steps.
  std::uint64_t nextLook_ = 0;
  std::uint64_t nextAudit_ = 0;
  bool firstStepAudited_ = false;
  std::string warning_;
};

}  // namespace homs::vm
