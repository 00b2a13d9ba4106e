// Bounds on index expressions, which spare the verifier a walk over most large domains.
#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <vector>

#include "homs/bytecode/indexing.hpp"

namespace homs::vm::verify {

/// Both ends are included.
struct Interval {
  std::int64_t low = 0;
  std::int64_t high = 0;

  bool contains(std::int64_t value) const { return low <= value && value <= high; }
  bool contains(Interval other) const { return low <= other.low && other.high <= high; }
  Interval including(std::int64_t value) const {
    return {std::min(low, value), std::max(high, value)};
  }
};

/// Bounds on all the points of a domain.
struct IndexBox {
  std::array<Interval, limits::kLoopDepth> variables{};
  std::array<Interval, limits::kLoopDepth> positions{};
};

class IntervalEvaluator {
 public:
  explicit IntervalEvaluator(const bytecode::Indexing& indexing);

  /// Bounds on an expression all over the box, or nothing if it might fault there.
  std::optional<Interval> bounds(bytecode::IndexId id, const IndexBox& box) const;

 private:
  const bytecode::Indexing& indexing_;
  std::vector<Interval> tables_;
};

}  // namespace homs::vm::verify
