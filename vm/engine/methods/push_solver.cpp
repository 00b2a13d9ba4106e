// All sizes here are binary logarithms, so the tests hold in any units and at any precision.
#include "vm/engine/methods/push_solver.hpp"

#include <algorithm>
#include <bit>
#include <numbers>

namespace homs::vm {
namespace {

// The truncation error has the same sign step after step, so it must lie far below a rounding
// error.
constexpr double kErrorBelowRounding = 11;
// A change this far below a rounding error leaves the iterate as it is.
constexpr double kChangeBelowRounding = 1;
constexpr double kNoiseAboveRounding = 10;

constexpr std::size_t kFirstSlowIteration = 7;
// Enough for an iteration that shrinks its error by only 4 % each time.
constexpr std::size_t kIterationsPerBit = 20;
constexpr int kStallsToAccept = 3;
constexpr int kStallsToFail = 40;

template <class Visit>
void forEachLane(LaneMask lanes, const Visit& visit) {
  for (; lanes != 0; lanes &= lanes - 1) {
    const auto lane = static_cast<std::size_t>(std::countr_zero(lanes));
    visit(lane, LaneMask{1} << lane);
  }
}

void readGauges(Processor& processor, RoutineId routine) {
  std::fill_n(processor.context().gauges.begin(), processor.lanes(), Gauge());
  processor.run(routine);
}

}  // namespace

PushSolver::PushSolver(PushRoutines routines, Precision precision,
                       const std::optional<Number>& epsilon)
    : routines_(routines),
      histogram_(kIterationsPerBit * static_cast<std::size_t>(precision.bits()) + 1) {
  const double rounding = -precision.bits();
  tolerance_.error = rounding - kErrorBelowRounding;
  if (epsilon) {
    const double wanted = log(*epsilon).toDouble() * std::numbers::log2e;
    tolerance_.error = wanted > 2 * rounding ? wanted : 2 * rounding;
  }
  tolerance_.change = std::max(tolerance_.error, rounding - kChangeBelowRounding);
  noise_ = std::max(tolerance_.error, rounding + kNoiseAboveRounding);
}

LaneMask PushSolver::solve(Processor& processor, LaneMask lanes) {
  Context& context = processor.context();
  context.tolerance = tolerance_;
  LaneMask diverged = 0;
  for (std::size_t count = 1; lanes != 0 && count < histogram_.size(); ++count) {
    context.active = lanes;
    context.unsettled = 0;
    processor.run(routines_.iterate);
    LaneMask finished = lanes & ~context.unsettled;
    if (count >= kFirstSlowIteration && finished != lanes) {
      if (count == kFirstSlowIteration) {
        std::fill_n(histories_.begin(), processor.lanes(), History());
      }
      finished |= judge(processor, lanes & ~finished, diverged);
    }
    if (finished != 0) {
      histogram_[count] += finished == 1 ? 1 : static_cast<std::uint64_t>(std::popcount(finished));
    }
    lanes &= ~(finished | diverged);
  }
  return diverged | lanes;
}

void PushSolver::Record::note(double value) {
  stalled = value < best ? 0 : stalled + 1;
  best = std::min(best, value);
}

LaneMask PushSolver::judge(Processor& processor, LaneMask lanes, LaneMask& diverged) {
  const auto& gauges = processor.context().gauges;
  readGauges(processor, routines_.measure);
  LaneMask stalled = 0;
  LaneMask accepted = 0;
  forEachLane(lanes, [&](std::size_t lane, LaneMask bit) {
    const Gauge& gauge = gauges[lane];
    History& history = histories_[lane];
    history.relative.note(gauge.relative);
    history.change.note(gauge.change);
    const bool growing = gauge.change > history.peak;
    history.peak = history.relative.stalled == 0 || growing ? gauge.change : history.peak;

    const double level = gauge.change - gauge.scale;
    const bool settled =
        level <= tolerance_.error || (level <= noise_ && history.change.stalled >= kStallsToAccept);
    stalled |= history.relative.stalled > 0 ? bit : 0;
    accepted |= history.relative.stalled >= kStallsToAccept && settled && !growing ? bit : 0;
    diverged |=
        std::min(history.relative.stalled, history.change.stalled) > kStallsToFail ? bit : 0;
  });
  // A light particle's momentum is as small as noise; its motion is not.
  if (stalled != 0 && routines_.probe) {
    readGauges(processor, *routines_.probe);
    forEachLane(accepted, [&](std::size_t lane, LaneMask bit) {
      accepted &= gauges[lane].change - gauges[lane].scale > noise_ ? ~bit : ~LaneMask{0};
    });
  }
  return accepted & ~diverged;
}

std::vector<std::uint64_t> PushSolver::histogram() const {
  const auto last = std::find_if(histogram_.rbegin(), histogram_.rend(),
                                 [](std::uint64_t count) { return count != 0; });
  return {histogram_.begin(), last.base()};
}

}  // namespace homs::vm
