#include "compiler/graph/index_space.hpp"

#include <algorithm>

namespace homs::compiler {
namespace {

using Interval = IndexSpace::Interval;

// Within this, no sum or difference of bounds overflows.
constexpr std::int64_t kSafeBound = std::int64_t{1} << 61;

std::optional<Interval> combineBounds(IndexOp op, Interval a, Interval b) {
  const bool divides = op == IndexOp::FloorDiv || op == IndexOp::Mod;
  if (divides && b.low <= 0 && b.high >= 0) {
    return std::nullopt;
  }
  switch (op) {
    case IndexOp::Mod: return b.low > 0 ? Interval{0, b.high - 1} : Interval{b.low + 1, 0};
    case IndexOp::Less:
    case IndexOp::Equal:
    case IndexOp::And:
    case IndexOp::Or: return Interval{0, 1};
    default: break;
  }
  // The other operations are monotonic in each operand, so the corners hold the extremes.
  Interval result{kSafeBound, -kSafeBound};
  for (const std::int64_t x : {a.low, a.high}) {
    for (const std::int64_t y : {b.low, b.high}) {
      const double product = static_cast<double>(x) * static_cast<double>(y);
      if (op == IndexOp::Mul && std::abs(product) > static_cast<double>(kSafeBound)) {
        return std::nullopt;
      }
      const std::int64_t value = bytecode::applyIndexOp(op, x, y);
      result = {std::min(result.low, value), std::max(result.high, value)};
    }
  }
  return result;
}

}  // namespace

IndexId IndexSpace::intern(const bytecode::IndexNode& node) {
  const auto [entry, isNew] = nodeIds_.try_emplace(node, indexing_.nodes.size());
  if (isNew) {
    const std::size_t operands = bytecode::kIndexOps[static_cast<std::size_t>(node.op)].operands;
    sizes_.push_back(1 + (operands > 0 ? sizes_[node.a] : 0) + (operands > 1 ? sizes_[node.b] : 0));
    indexing_.nodes.push_back(node);
  }
  return entry->second;
}

IndexId IndexSpace::constant(std::int64_t value) {
  return intern({.value = value});
}

IndexId IndexSpace::variable(std::size_t depth) {
  return intern({.op = IndexOp::Variable, .value = static_cast<std::int64_t>(depth) - 1});
}

IndexId IndexSpace::apply(IndexOp op, IndexId a, IndexId b) {
  const auto left = constantValue(a);
  const auto right = constantValue(b);
  if (left && right) {
    return constant(bytecode::applyIndexOp(op, *left, *right));
  }
  if (((op == IndexOp::Add || op == IndexOp::Sub) && right == 0) ||
      (op == IndexOp::Mul && right == 1)) {
    return a;
  }
  if ((op == IndexOp::Add && left == 0) || (op == IndexOp::Mul && left == 1)) {
    return b;
  }
  return intern({.op = op, .a = a, .b = b});
}

std::int64_t IndexSpace::addTable(std::vector<std::int64_t> values) {
  const auto [low, high] = std::minmax_element(values.begin(), values.end());
  tableBounds_.push_back({*low, *high});
  indexing_.tables.push_back(std::move(values));
  return static_cast<std::int64_t>(indexing_.tables.size()) - 1;
}

IndexId IndexSpace::lookup(std::int64_t table, IndexId position) {
  return intern({.op = IndexOp::Lookup, .a = position, .value = table});
}

std::optional<std::int64_t> IndexSpace::constantValue(IndexId id) const {
  const bytecode::IndexNode& node = indexing_.nodes[id];
  return node.op == IndexOp::Constant ? std::optional(node.value) : std::nullopt;
}

std::optional<Interval> IndexSpace::variableBounds(std::size_t loop, DomainId domain) const {
  for (std::size_t inner = depth(domain); inner > loop + 1; --inner) {
    domain = indexing_.domains[domain].parent;
  }
  return loopBounds_[domain];
}

std::optional<Interval> IndexSpace::bounds(IndexId id, DomainId domain) const {
  const bytecode::IndexNode& node = indexing_.nodes[id];
  const auto slot = static_cast<std::size_t>(node.value);
  std::optional<Interval> result;
  if (node.op == IndexOp::Constant) {
    result = {node.value, node.value};
  } else if (node.op == IndexOp::Variable) {
    result = variableBounds(slot, domain);
  } else if (node.op == IndexOp::Lookup) {
    // A position is checked against its table before the look-up is made.
    result = tableBounds_[slot];
  } else if (node.op != IndexOp::Position) {
    const auto a = bounds(node.a, domain);
    const auto b = bounds(node.b, domain);
    result = a && b ? combineBounds(node.op, *a, *b) : std::nullopt;
  }
  return result && result->low >= -kSafeBound && result->high <= kSafeBound ? result : std::nullopt;
}

std::uint64_t IndexSpace::count(const bytecode::Domain& loop) {
  const bool unconditional = constantValue(loop.condition) == 1;
  const auto lengthAt = [&](const bytecode::IndexPoint& point) {
    const auto at = [&](IndexId id) { return bytecode::evaluateIndex(indexing_, id, point); };
    const auto length = bytecode::rangeLength(at(loop.start), at(loop.stop), at(loop.step));
    return std::min<std::uint64_t>(length, limits::kSumTerms + 1);
  };
  std::uint64_t tried = 0;
  if (constantValue(loop.start) && constantValue(loop.stop) && constantValue(loop.step)) {
    tried = size(loop.parent) * lengthAt({});
  } else {
    bytecode::DomainWalk(indexing_, loop.parent).forEach([&](const auto& point) {
      tried += lengthAt(point);
    });
  }
  if (tried > limits::kSumTerms) {
    throw bytecode::IndexFault("the sums exceed the limit of 10^8 (100000000) terms");
  }
  if (unconditional) {
    return tried;
  }
  std::uint64_t kept = 0;
  indexing_.domains.push_back(loop);
  bytecode::DomainWalk walk(indexing_, static_cast<DomainId>(indexing_.domains.size() - 1));
  indexing_.domains.pop_back();
  walk.forEach([&](const auto&) { ++kept; });
  return kept;
}

std::optional<DomainId> IndexSpace::nest(bytecode::Domain loop) {
  const auto key = std::tuple(loop.parent, loop.start, loop.stop, loop.step, loop.condition);
  if (const auto known = domainIds_.find(key); known != domainIds_.end()) {
    return known->second;
  }
  loop.size = count(loop);
  if (loop.size == 0) {
    return domainIds_[key] = std::nullopt;
  }
  const auto start = bounds(loop.start, loop.parent);
  const auto stop = bounds(loop.stop, loop.parent);
  const auto step = constantValue(loop.step);
  std::optional<Interval> values;
  if (start && stop && step) {
    values =
        *step > 0 ? Interval{start->low, stop->high - 1} : Interval{stop->low + 1, start->high};
  }
  loopBounds_.push_back(values);
  indexing_.domains.push_back(loop);
  return domainIds_[key] = static_cast<DomainId>(indexing_.domains.size() - 1);
}

DomainId IndexSpace::box(const std::vector<std::uint64_t>& shape) {
  DomainId domain = kScalarDomain;
  IndexId position = constant(0);
  for (const std::uint64_t extent : shape) {
    const IndexId length = constant(static_cast<std::int64_t>(extent));
    domain = nest({domain, constant(0), length, constant(1), constant(1)}).value();
    position = apply(IndexOp::Add, apply(IndexOp::Mul, position, length), variable(depth(domain)));
    rowMajor_[domain] = position;
  }
  return domain;
}

MapId IndexSpace::map(DomainId source, DomainId target, IndexId index) {
  const auto [entry, isNew] = mapIds_.try_emplace({source, target, index}, indexing_.maps.size());
  if (isNew) {
    indexing_.maps.push_back({source, target, index});
  }
  return entry->second;
}

MapId IndexSpace::mapToAncestor(DomainId domain, DomainId ancestor) {
  if (ancestor == kScalarDomain) {
    return map(domain, ancestor, constant(0));
  }
  const auto array = rowMajor_.find(ancestor);
  const auto loop = static_cast<std::int64_t>(depth(ancestor)) - 1;
  return map(
      domain, ancestor,
      array != rowMajor_.end() ? array->second : intern({.op = IndexOp::Position, .value = loop}));
}

bool IndexSpace::isIdentity(MapId id) const {
  const bytecode::IndexMap& candidate = indexing_.maps[id];
  if (candidate.source != candidate.target) {
    return false;
  }
  const auto array = rowMajor_.find(candidate.source);
  return candidate.source == kScalarDomain ||
         indexing_.nodes[candidate.index].op == IndexOp::Position ||
         (array != rowMajor_.end() && array->second == candidate.index);
}

}  // namespace homs::compiler
