// How much a run may spend on audits. Costs are counted from the bytecode in nominal seconds, not
// measured, so that a command warns or is silent on every machine alike.
#pragma once

#include <chrono>
#include <cstdint>

#include "vm/run/setup/run_plan.hpp"

namespace homs::vm {

class AuditBudget {
 public:
  /// For an engine with so many lanes.
  AuditBudget(const RunPlan& plan, std::size_t lanes);

  /// An audit would not take too much memory.
  bool fits() const { return fits_; }
  /// The steps between two looks at the energy.
  std::uint64_t interval() const { return interval_; }

  void earn(std::uint64_t steps) { steps_ += steps; }
  std::uint64_t steps() const { return steps_; }
  void noteEnd();
  /// There is enough for an audit, after a replay of so many steps.
  bool affords(std::uint64_t replayed) const;

  /// Runs an audit, and counts its cost.
  template <class Audit>
  void spend(std::uint64_t replayed, const Audit& audit) {
    const Clock::time_point start = Clock::now();
    audit();
    spent_ += costOf(replayed);
    setUp_ = 0;
    measured_ += Clock::now() - start;
  }

 private:
  using Clock = std::chrono::steady_clock;

  double costOf(std::uint64_t replayed) const;

  double engineStep_;
  double replayedStep_;
  double audit_;
  double setUp_;
  double allowance_;
  bool fits_;
  bool lengthUnknown_;
  std::uint64_t interval_;

  std::uint64_t steps_ = 0;
  double spent_ = 0;
  Clock::time_point began_ = Clock::now();
  Clock::duration measured_{};
};

}  // namespace homs::vm
