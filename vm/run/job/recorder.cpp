// Assembles rows. No row gets a value that is not finite, apart from the empty cells of a member
// that failed.
#include "vm/run/job/recorder.hpp"

#include <algorithm>
#include <utility>

#include <fmt/format.h>

namespace homs::vm {
void Tally::add(const Tally& other) {
  longestSteps = std::max(longestSteps, other.longestSteps);
  totalSteps += other.totalSteps;
  rows += other.rows;
  maxEnergyError = std::max(maxEnergyError, other.maxEnergyError);
  addHistogram(other.iterations, iterations);
  for (std::size_t k = 0; k < statuses.size(); ++k) {
    statuses[k] += other.statuses[k];
  }
  findings.add(other.findings);
}

Recorder::Recorder(const RunPlan& plan)
    : plan_(plan),
      rowBytes_(plan.layout.width() * Cells::bytesPerCell(plan.precision())),
      values_(plan.layout.quantities().size()) {}

std::optional<Fault> Recorder::onRow(const Point& point, MemberStatus status) {
  const RowLayout& layout = plan_.layout;
  point.quantities->read(point.lane, layout.quantities(), values_);
  for (std::size_t i = 0; i < values_.size(); ++i) {
    if (!values_[i].isFinite()) {
      return describeNotFinite(layout.quantities()[i], point);
    }
  }
  if (const std::optional<std::size_t> energy = layout.energyPlace()) {
    Number error = abs(values_[*energy] - point.trajectory.startEnergy);
    if (error > tally_.maxEnergyError) {
      tally_.maxEnergyError = error;
    }
    if (error > point.trajectory.rowError) {
      point.trajectory.rowError = std::move(error);
    }
  }
  appendRow(point, status);
  return std::nullopt;
}

Fault Recorder::describeNotFinite(Quantity quantity, const Point& point) const {
  const StateLayout& layout = plan_.layout.state();
  if (layout.state().contains(quantity) || quantity == layout.energy()) {
    return {plan_.describeFailure(Failure::NotFinite, point.steps, point.time), true};
  }
  return {fmt::format(
      "'{}' is not finite at step {}, t = {}; change its formula or the start, or leave it out "
      "with `columns`",
      plan_.layout.quantityName(quantity), point.steps, point.time.toDouble())};
}

void Recorder::onEnd(const Point& point, MemberStatus status, const Fault* /*fault*/) {
  if (plan_.members && point.quantities == nullptr) {
    std::ranges::fill(values_, kEmptyCell);
    appendRow(point, status);
  }
  ++tally_.statuses[static_cast<std::size_t>(status)];
  tally_.totalSteps += point.steps;
  tally_.longestSteps = std::max(tally_.longestSteps, point.steps);
  bytes_ += sizeof(Trajectory);
}

Tally Recorder::take() {
  bytes_ = 0;
  return std::exchange(tally_, {});
}

void Recorder::appendRow(const Point& point, MemberStatus status) {
  Cells& rows = point.trajectory.rows;
  rows.reserve(plan_.layout.width());
  const Number* value = values_.data();
  for (const RowLayout::Segment& segment : plan_.layout.segments()) {
    switch (segment.role) {
      case Column::Role::Member: rows.add(static_cast<double>(point.trajectory.member)); break;
      case Column::Role::Varied: rows.add(point.trajectory.varied[segment.first]); break;
      case Column::Role::Time: rows.add(point.time); break;
      case Column::Role::Status: rows.add(static_cast<double>(status)); break;
      default:
        for (std::size_t i = 0; i < segment.count; ++i) {
          rows.add(*value++);
        }
    }
  }
  ++tally_.rows;
  bytes_ += rowBytes_;
}

}  // namespace homs::vm
