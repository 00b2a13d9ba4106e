// How many iterations a solver's solutions took.
#pragma once

#include <algorithm>
#include <bit>
#include <functional>
#include <vector>

#include "homs/number.hpp"
#include "vm/engine/machine/code.hpp"

namespace homs::vm {

/// Entry k is the number of steps that took k iterations.
using Histogram = std::vector<std::uint64_t>;

inline void addHistogram(std::span<const std::uint64_t> counts, Histogram& sum) {
  sum.resize(std::max(sum.size(), counts.size()));
  std::transform(counts.begin(), counts.end(), sum.begin(), sum.begin(), std::plus());
}

class IterationCounts {
 public:
  explicit IterationCounts(Precision precision)
      : histogram_(kIterationsPerBit * static_cast<std::size_t>(precision.bits()) + 1) {}

  /// An iteration that has not ended by now never will.
  std::size_t most() const { return histogram_.size() - 1; }

  void add(std::size_t iterations, LaneMask lanes) {
    if (lanes &= counted; lanes != 0) {
      histogram_[iterations] += lanes == 1 ? 1 : static_cast<std::uint64_t>(std::popcount(lanes));
    }
  }

  /// Adds the counts since the last call to a histogram.
  void moveTo(Histogram& sum) {
    const auto last = std::find_if(histogram_.rbegin(), histogram_.rend(),
                                   [](std::uint64_t count) { return count != 0; });
    addHistogram({histogram_.begin(), last.base()}, sum);
    std::fill(histogram_.begin(), last.base(), 0);
  }

  /// `add` passes over the other lanes.
  LaneMask counted = ~LaneMask{0};

 private:
  /// Enough for an iteration that shrinks its error by only 4 % each time.
  static constexpr std::size_t kIterationsPerBit = 20;

  Histogram histogram_;
};

}  // namespace homs::vm
