// Index sets and the maps between them, stored as formulas so that their size does not depend on
// the number of elements. The compiler and the VM evaluate them with the same code.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <string_view>
#include <vector>

#include "homs/error.hpp"
#include "homs/limits.hpp"

// X(enumerator, name, operands). Truth is 1 or 0; division and remainder take Python's signs.
// clang-format off
#define HOMS_INDEX_OPS(X)                                                            \
  X(Constant,  "const",    0) /* value */                                            \
  X(Variable,  "var",      0) /* the variable of loop number `value`, outermost 0 */ \
  X(Position,  "position", 0) /* the element's number in that loop's own domain */   \
  X(Lookup,    "lookup",   1) /* tables[value][a] */                                 \
  X(Add,       "add",      2)                                                        \
  X(Sub,       "sub",      2)                                                        \
  X(Mul,       "mul",      2)                                                        \
  X(FloorDiv,  "floordiv", 2)                                                        \
  X(Mod,       "mod",      2)                                                        \
  X(Min,       "min",      2)                                                        \
  X(Max,       "max",      2)                                                        \
  X(Less,      "less",     2)                                                        \
  X(Equal,     "equal",    2)                                                        \
  X(And,       "and",      2) /* b is evaluated only if a holds */                   \
  X(Or,        "or",       2) /* b is evaluated only if a does not hold */
// clang-format on

namespace homs::bytecode {

using IndexId = std::uint32_t;
using DomainId = std::uint32_t;
using MapId = std::uint32_t;

enum class IndexOp : std::uint8_t {
#define HOMS_ENUMERATOR(enumerator, name, operands) enumerator,
  HOMS_INDEX_OPS(HOMS_ENUMERATOR)
#undef HOMS_ENUMERATOR
};

struct IndexOpInfo {
  std::string_view name;
  std::size_t operands;
};

inline constexpr std::array kIndexOps = {
#define HOMS_INFO(enumerator, name, operands) IndexOpInfo{name, operands},
    HOMS_INDEX_OPS(HOMS_INFO)
#undef HOMS_INFO
};

/// One node of an integer expression. Operands are earlier nodes; unused fields are 0.
struct IndexNode {
  IndexOp op = IndexOp::Constant;
  IndexId a = 0;
  IndexId b = 0;
  std::int64_t value = 0;

  friend auto operator<=>(const IndexNode&, const IndexNode&) = default;
};

/// The domain with one element and no loop. It is the root of all others.
inline constexpr DomainId kScalarDomain = 0;

/// For each element of `parent`, an earlier domain: `for v in range(start, stop, step) if
/// condition`. The bounds may use the loops of the parent, and the condition `v` too, but not its
/// position.
struct Domain {
  DomainId parent = kScalarDomain;
  IndexId start = 0;
  IndexId stop = 0;
  IndexId step = 0;
  IndexId condition = 0;
  std::uint64_t size = 1;  ///< Never 0.
};

/// Sends each element of `source` to the element number `index` of `target`.
struct IndexMap {
  DomainId source = kScalarDomain;
  DomainId target = kScalarDomain;
  IndexId index = 0;
};

struct Indexing {
  std::vector<IndexNode> nodes;
  std::vector<std::vector<std::int64_t>> tables;
  std::vector<Domain> domains = {Domain{}};  ///< Only the size of the first has a meaning.
  std::vector<IndexMap> maps;
};

/// One element of a domain.
struct IndexPoint {
  std::array<std::int64_t, limits::kLoopDepth> variables{};
  std::array<std::int64_t, limits::kLoopDepth> positions{};
};

/// An index expression overflowed, divided by zero or left its table.
class IndexFault : public InputError {
 public:
  using InputError::InputError;
};

/// Applies an operation of two operands.
inline std::int64_t applyIndexOp(IndexOp op, std::int64_t a, std::int64_t b) {
  std::int64_t result = 0;
  bool overflow = false;
  switch (op) {
    case IndexOp::Add: overflow = __builtin_add_overflow(a, b, &result); break;
    case IndexOp::Sub: overflow = __builtin_sub_overflow(a, b, &result); break;
    case IndexOp::Mul: overflow = __builtin_mul_overflow(a, b, &result); break;
    case IndexOp::FloorDiv:
    case IndexOp::Mod: {
      if (b == 0) {
        throw IndexFault("division by zero in an index");
      }
      if (b == -1) {
        return op == IndexOp::Mod ? 0 : applyIndexOp(IndexOp::Sub, 0, a);
      }
      const bool roundedUp = a % b != 0 && (a < 0) != (b < 0);
      return op == IndexOp::Mod ? a % b + (roundedUp ? b : 0) : a / b - (roundedUp ? 1 : 0);
    }
    case IndexOp::Min: return std::min(a, b);
    case IndexOp::Max: return std::max(a, b);
    case IndexOp::Less: return a < b ? 1 : 0;
    case IndexOp::Equal: return a == b ? 1 : 0;
    case IndexOp::And: return a != 0 && b != 0 ? 1 : 0;
    default: return a != 0 || b != 0 ? 1 : 0;
  }
  if (overflow) {
    throw IndexFault("an index does not fit in 64 bits");
  }
  return result;
}

inline std::int64_t evaluateIndex(const Indexing& indexing, IndexId id, const IndexPoint& point) {
  const IndexNode& node = indexing.nodes[id];
  const auto slot = static_cast<std::size_t>(node.value);
  switch (node.op) {
    case IndexOp::Constant: return node.value;
    case IndexOp::Variable: return point.variables[slot];
    case IndexOp::Position: return point.positions[slot];
    default: break;
  }
  const std::int64_t a = evaluateIndex(indexing, node.a, point);
  if (node.op == IndexOp::Lookup) {
    const auto& table = indexing.tables[slot];
    if (static_cast<std::uint64_t>(a) >= table.size()) {
      throw IndexFault("an index lies outside its table");
    }
    return table[static_cast<std::size_t>(a)];
  }
  if ((node.op == IndexOp::And && a == 0) || (node.op == IndexOp::Or && a != 0)) {
    return a != 0 ? 1 : 0;
  }
  return applyIndexOp(node.op, a, evaluateIndex(indexing, node.b, point));
}

/// The number of values in Python's `range(start, stop, step)`.
inline std::int64_t rangeLength(std::int64_t start, std::int64_t stop, std::int64_t step) {
  if (step == 0) {
    throw IndexFault("the step of a range is zero");
  }
  const std::int64_t negated =
      applyIndexOp(IndexOp::FloorDiv, applyIndexOp(IndexOp::Sub, start, stop), step);
  return negated >= 0 ? 0 : applyIndexOp(IndexOp::Sub, 0, negated);
}

/// The number of loops in a domain.
inline std::size_t loopDepth(const Indexing& indexing, DomainId domain) {
  std::size_t depth = 0;
  for (; domain != kScalarDomain; domain = indexing.domains[domain].parent) {
    ++depth;
  }
  return depth;
}

/// Walks the elements of a domain in order, up to the limit on terms. After a fault, `point()`
/// tells where it happened.
class DomainWalk {
 public:
  DomainWalk(const Indexing& indexing, DomainId domain) : indexing_(indexing) {
    for (; domain != kScalarDomain; domain = indexing.domains[domain].parent) {
      loops_.insert(loops_.begin(), indexing.domains[domain]);
    }
  }

  template <class Visit>
  void forEach(const Visit& visit) {
    point_ = {};
    tried_ = {};
    walk(0, visit);
  }

  const IndexPoint& point() const { return point_; }

 private:
  template <class Visit>
  void walk(std::size_t depth, const Visit& visit) {
    if (depth == loops_.size()) {
      visit(point());
      return;
    }
    const Domain& loop = loops_[depth];
    const std::int64_t start = evaluateIndex(indexing_, loop.start, point_);
    const std::int64_t step = evaluateIndex(indexing_, loop.step, point_);
    const std::int64_t length =
        rangeLength(start, evaluateIndex(indexing_, loop.stop, point_), step);
    tried_[depth] += static_cast<std::uint64_t>(length);
    if (tried_[depth] > limits::kSumTerms) {
      throw IndexFault("the sums have more than the limit of 10^8 (100000000) terms");
    }
    for (std::int64_t i = 0; i < length; ++i) {
      point_.variables[depth] = start + i * step;
      if (evaluateIndex(indexing_, loop.condition, point_) != 0) {
        walk(depth + 1, visit);
        ++point_.positions[depth];
      }
    }
  }

  const Indexing& indexing_;
  std::vector<Domain> loops_;
  IndexPoint point_;
  std::array<std::uint64_t, limits::kLoopDepth> tried_{};
};

}  // namespace homs::bytecode
