#include "vm/engine/solve/stage_solver.hpp"

#include <algorithm>
#include <numbers>
#include <utility>

namespace homs::vm {
namespace {

constexpr double kNearAboveRounding = 10;
constexpr double kNegligibleBelowRounding = 11;

double nearLevel(Precision precision, const std::optional<Number>& epsilon) {
  const double level = kNearAboveRounding - precision.bits();
  return epsilon ? std::max(level, log(*epsilon).toDouble() * std::numbers::log2e) : level;
}

}  // namespace

// The last bit of a position can move a force by far more than its own last bit, so noise may reach
// half the digits.
StageSolver::StageSolver(const StageRoutines& routines, Precision precision,
                         const std::optional<Number>& epsilon)
    : evaluate_(routines.evaluate),
      iterate_(routines.iterate),
      near_(nearLevel(precision, epsilon)),
      nearIsEnough_(near_ > nearLevel(precision, std::nullopt)),
      negligible_(nearIsEnough_ ? near_ : -precision.bits() - kNegligibleBelowRounding),
      tailShare_(13 / (1 - near_)),
      firstSlowIteration_(12 + static_cast<std::size_t>(precision.bits()) / 8),
      judge_(routines.stall,
             {negligible_, std::max(near_, -0.5 * precision.bits()), -0.6 * precision.bits()}),
      counts_(precision) {}

LaneMask StageSolver::solve(Processor& processor, LaneMask lanes, const HeadStart& start) {
  Context& context = processor.context();
  context.tolerance.change = near_;
  notFiniteAtOnce_ = 0;
  LaneMask failed = 0;
  LaneMask wereNear = 0;
  bool ratesAreStale = start.solved;
  if (start.solved) {
    counts_.add(start.iterations, std::exchange(lanes, 0));
    iterations_[0] = start.iterations + start.saved;
  } else if (start.iterations == 1 && context.notFinite != 0) {
    failed = notFiniteAtOnce_ = std::exchange(lanes, 0);
  }
  const bool alone = processor.lanes() == 1;
  for (std::size_t count = 0; lanes != 0 && count < counts_.most();) {
    context.active = processor.elementsOf(lanes);
    // In most iterations of a single orbit there is nothing to decide.
    do {
      context.changed = context.unsettled = context.notFinite = 0;
      processor.run(iterate_);
    } while (++count < firstSlowIteration_ && alone && wereNear == 0 && context.notFinite == 0 &&
             (context.unsettled & context.changed & context.active) != 0);
    if (context.notFinite != 0) {
      failed |= lanes & processor.lanesOf(context.notFinite);
      notFiniteAtOnce_ = count == 1 ? failed : notFiniteAtOnce_;
      lanes &= ~failed;
    }
    const LaneMask changed = lanes & processor.lanesOf(context.changed);
    const LaneMask far = changed & processor.lanesOf(context.unsettled);
    const LaneMask near = changed & ~far;
    LaneMask flickering = 0;
    forEachLane(near, [&](std::size_t lane) {
      // At the rate so far, a quarter as many iterations again gain the last ten bits.
      if (!hasLane(wereNear, lane)) {
        deadlines_[lane] =
            nearIsEnough_
                ? count
                : count + 2 + static_cast<std::size_t>(static_cast<double>(count) * tailShare_);
      }
      flickering |= count >= deadlines_[lane] ? maskOf(lane) : 0;
    });
    wereNear = near;
    if (count == firstSlowIteration_) {
      judge_.forget(processor);
    }
    const LaneMask noisy =
        count >= firstSlowIteration_ && far != 0 ? judge_.judge(processor, far, failed) : 0;
    flickering |= noisy;
    ratesAreStale = ratesAreStale || flickering != 0;
    const LaneMask finished = (lanes & ~changed) | flickering;
    counts_.add(std::min(start.iterations + count, counts_.most()), finished);
    forEachLane(finished, [&](std::size_t lane) {
      iterations_[lane] =
          start.iterations + start.saved + count -
          (hasLane(noisy, lane) ? static_cast<std::size_t>(judge_.stallsOf(lane)) : 0);
    });
    lanes &= ~(finished | failed);
  }
  // Beside other lanes that go on, a lane's rates would be those of its last stages. So they must
  // always be.
  if (ratesAreStale) {
    processor.run(evaluate_);
  }
  context.notFinite = 0;
  return failed | lanes;
}

}  // namespace homs::vm
