#include "vm/engine/solve/stall_judge.hpp"

#include <algorithm>

namespace homs::vm {
namespace {

// A slope below 1/8 cannot keep an iteration going.
constexpr double kFlatSlope = 3;
// The iterations in a row that must show a spreading edge, or noise.
constexpr int kEvidence = 3;
// An iteration that converges in a spiral may gain nothing for a while.
constexpr int kStallsOfNoise = 16;
constexpr int kStallsToFail = 40;

}  // namespace

StallHistory::Verdict StallHistory::note(const Residual& residual, const Levels& levels) {
  const auto& [relative, change, scale] = last_ = residual;
  relativeStalls_ = relative < bestRelative_ ? 0 : relativeStalls_ + 1;
  changeStalls_ = change < bestChange_ ? 0 : changeStalls_ + 1;
  halvings_ = change <= std::min(bestChange_ - 1, scale + levels.negligible) ? halvings_ + 1 : 0;
  const bool restless = stalls() > 0 && change - scale <= levels.noise;
  roundings_ = restless && change <= peak_ ? roundings_ : 0;
  peak_ = relativeStalls_ == 0 ? change : std::max(peak_, change);
  bestRelative_ = std::min(bestRelative_, relative);
  bestChange_ = std::min(bestChange_, change);
  if (stalls() > kStallsToFail) {
    return Verdict::Diverged;
  }
  // At the edge of a disturbance ever new components change, by ever less.
  if (std::min(relativeStalls_, halvings_) >= kEvidence) {
    return Verdict::Accept;
  }
  return restless ? Verdict::MayBeNoise : Verdict::GoOn;
}

bool StallHistory::isNoise(std::optional<double> explained, const Levels& levels) {
  const bool rounding = !explained || *explained < last_.change - kFlatSlope ||
                        (last_.relative <= levels.ownNoise && stalls() > kStallsOfNoise);
  roundings_ = rounding ? roundings_ + 1 : 0;
  return roundings_ >= kEvidence;
}

void StallJudge::forget(const Processor& processor) {
  std::fill_n(histories_.begin(), processor.lanes(), StallHistory());
}

LaneMask StallJudge::judge(Processor& processor, LaneMask lanes, LaneMask& diverged) {
  processor.measure(routines_.measure);
  LaneMask accepted = 0;
  LaneMask restless = 0;
  forEachLane(lanes, [&](std::size_t lane) {
    switch (histories_[lane].note(processor.residual(lane), levels_)) {
      case StallHistory::Verdict::Accept: accepted |= maskOf(lane); break;
      case StallHistory::Verdict::Diverged: diverged |= maskOf(lane); break;
      case StallHistory::Verdict::MayBeNoise: restless |= maskOf(lane); break;
      case StallHistory::Verdict::GoOn: break;
    }
  });
  if (restless != 0 && routines_.probe) {
    processor.measure(*routines_.probe);
  }
  forEachLane(restless, [&](std::size_t lane) {
    const auto explained =
        routines_.probe ? std::optional(processor.residual(lane).change) : std::nullopt;
    accepted |= histories_[lane].isNoise(explained, levels_) ? maskOf(lane) : 0;
  });
  return accepted;
}

}  // namespace homs::vm
