// Turns the points of a driver into rows, and keeps the figures for the summary.
#pragma once

#include <vector>

#include <limits>
#include "vm/driver/observer.hpp"
#include "vm/run/job/progress.hpp"
#include "vm/run/setup/run_plan.hpp"

namespace homs::vm {

inline constexpr double kEmptyCell = std::numeric_limits<double>::quiet_NaN();

class Recorder final : public Observer {
 public:
  explicit Recorder(const RunPlan& plan);

  /// A value that is not finite is a fault.
  std::optional<Fault> onRow(const Point& point, MemberStatus status) override;
  void onEnd(const Point& point, MemberStatus status, const Fault* fault) override;

  /// About the memory that has been filled since the last `take`.
  std::size_t bytes() const { return bytes_; }
  /// The figures since the last call.
  Tally take();

 private:
  void appendRow(const Point& point, MemberStatus status);
  Fault describeNotFinite(Quantity quantity, const Point& point) const;

  const RunPlan& plan_;
  std::size_t rowBytes_;
  std::vector<Number> values_;
  Tally tally_;
  std::size_t bytes_ = 0;
};

}  // namespace homs::vm
