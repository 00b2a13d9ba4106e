#include "vm/load/verify/interval.hpp"

#include <algorithm>

namespace homs::vm::verify {
namespace {

using bytecode::IndexOp;

// For an operation that is monotonic in each operand while the other stays fixed.
std::optional<Interval> cornerBounds(IndexOp op, Interval a, Interval b) {
  try {
    const auto [low, high] = std::minmax(
        {bytecode::applyIndexOp(op, a.low, b.low), bytecode::applyIndexOp(op, a.low, b.high),
         bytecode::applyIndexOp(op, a.high, b.low), bytecode::applyIndexOp(op, a.high, b.high)});
    return Interval{low, high};
  } catch (const bytecode::IndexFault&) {
    return std::nullopt;
  }
}

std::optional<Interval> operationBounds(IndexOp op, Interval a, Interval b) {
  if (a.low == a.high && b.low == b.high) {
    return cornerBounds(op, a, b);
  }
  switch (op) {
    case IndexOp::Equal:
    case IndexOp::And:
    case IndexOp::Or: return Interval{0, 1};
    case IndexOp::FloorDiv: return b.contains(0) ? std::nullopt : cornerBounds(op, a, b);
    case IndexOp::Mod:
      if (b.contains(0)) {
        return std::nullopt;
      }
      return b.low > 0 ? Interval{0, b.high - 1} : Interval{b.low + 1, 0};
    default: return cornerBounds(op, a, b);
  }
}

}  // namespace

IntervalEvaluator::IntervalEvaluator(const bytecode::Indexing& indexing) : indexing_(indexing) {
  for (const auto& table : indexing.tables) {
    tables_.push_back(table.empty() ? Interval{}
                                    : Interval{std::ranges::min(table), std::ranges::max(table)});
  }
}

std::optional<Interval> IntervalEvaluator::bounds(bytecode::IndexId id, const IndexBox& box) const {
  const bytecode::IndexNode& node = indexing_.nodes[id];
  const auto slot = static_cast<std::size_t>(node.value);
  switch (node.op) {
    case IndexOp::Constant: return Interval{node.value, node.value};
    case IndexOp::Variable: return box.variables[slot];
    case IndexOp::Position: return box.positions[slot];
    default: break;
  }
  const auto a = bounds(node.a, box);
  if (!a) {
    return std::nullopt;
  }
  if (node.op == IndexOp::Lookup) {
    const Interval positions{0, std::ssize(indexing_.tables[slot]) - 1};
    return positions.contains(*a) ? std::optional(tables_[slot]) : std::nullopt;
  }
  const auto b = bounds(node.b, box);
  return b ? operationBounds(node.op, *a, *b) : std::nullopt;
}

}  // namespace homs::vm::verify
