// Turns what the workers have found into warnings, each given once, and adds advice to failures.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "vm/diagnostics/findings.hpp"
#include "vm/diagnostics/steps/pilot_run.hpp"
#include "vm/run/setup/run_plan.hpp"

namespace homs::vm {

class Review {
 public:
  explicit Review(const RunPlan& plan) : plan_(plan), warnings_(plan.warnings()) {}

  void warn(const std::string& warning);
  /// Gives a single run's orbit as the job begins, for the trials behind the advice.
  void noteStart(const Orbit& orbit);
  /// After each time slice. `running` is the trajectory of a single run that is under way.
  void update(const Findings& findings, const Trajectory* running);
  /// When all trajectories are done.
  void conclude(const Findings& findings, std::uint64_t trajectories, std::uint64_t diverged);

  const std::vector<std::string>& warnings() const { return warnings_; }
  /// Why the first trajectory that diverged did so, once the job has finished.
  const std::string& failure() const { return failure_; }

 private:
  std::optional<PilotRun> pilot(std::uint64_t member, const std::optional<Number>& endTime) const;

  void reviewDrift(const Drift& drift, std::uint64_t trajectories);

  const RunPlan& plan_;
  std::optional<Orbit> start_;
  std::vector<std::string> warnings_;
  std::string failure_;
  bool driftReviewed_ = false;
  bool slownessReviewed_ = false;
};

}  // namespace homs::vm
