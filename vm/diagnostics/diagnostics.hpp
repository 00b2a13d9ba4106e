// All the checks on the trajectories of one driver.
#pragma once

#include "vm/diagnostics/findings.hpp"
#include "vm/diagnostics/rounding/rounding_monitor.hpp"
#include "vm/driver/driver.hpp"

namespace homs::vm {

/// It follows the energy and the length of the steps, and notes why trajectories fail.
class Diagnostics final : private Observer {
 public:
  /// Observes the driver from now on.
  Diagnostics(const RunPlan& plan, Driver& driver);

  /// Those since the last call.
  Findings take();

 private:
  std::optional<Fault> onBegin(const Point& start) override;
  void onRest(const Point& point) override;
  void onEnd(const Point& point, MemberStatus status, const Fault* fault) override;
  std::optional<Fault> explain(const Point& before) override;

  const RunPlan& plan_;
  Driver& driver_;
  RoundingMonitor rounding_;
  Findings findings_;
};

}  // namespace homs::vm
