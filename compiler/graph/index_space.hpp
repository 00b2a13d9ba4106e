// Builds the index expressions, domains and maps of a looped model, each just once.
#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <tuple>
#include <vector>

#include "homs/bytecode/indexing.hpp"

namespace homs::compiler {

using bytecode::DomainId;
using bytecode::IndexId;
using bytecode::IndexOp;
using bytecode::kScalarDomain;
using bytecode::MapId;

class IndexSpace {
 public:
  struct Interval {
    std::int64_t low = 0;
    std::int64_t high = 0;
  };

  const bytecode::Indexing& indexing() const { return indexing_; }

  IndexId constant(std::int64_t value);
  /// The variable of the innermost loop of a domain that is `depth` loops deep.
  IndexId variable(std::size_t depth);
  IndexId apply(IndexOp op, IndexId a, IndexId b);
  std::int64_t addTable(std::vector<std::int64_t> values);
  IndexId lookup(std::int64_t table, IndexId position);

  std::optional<std::int64_t> constantValue(IndexId id) const;
  /// The number of nodes, counting a shared one at each use.
  std::size_t expressionSize(IndexId id) const { return sizes_[id]; }
  /// Holds every value on the domain. Nothing if the expression might fault.
  std::optional<Interval> bounds(IndexId id, DomainId domain) const;

  /// The domain of one more loop, or nothing if it is empty. `loop.size` is not read.
  std::optional<DomainId> nest(bytecode::Domain loop);
  /// The domain of an array's elements, in row-major order.
  DomainId box(const std::vector<std::uint64_t>& shape);
  std::uint64_t size(DomainId domain) const { return indexing_.domains[domain].size; }
  std::size_t depth(DomainId domain) const { return bytecode::loopDepth(indexing_, domain); }

  MapId map(DomainId source, DomainId target, IndexId index);
  /// Sends each element of a domain to the element of an outer loop that it came from.
  MapId mapToAncestor(DomainId domain, DomainId ancestor);
  const bytecode::IndexMap& operator[](MapId id) const { return indexing_.maps[id]; }
  bool isIdentity(MapId id) const;

 private:
  IndexId intern(const bytecode::IndexNode& node);
  std::uint64_t count(const bytecode::Domain& loop);
  std::optional<Interval> variableBounds(std::size_t loop, DomainId domain) const;

  bytecode::Indexing indexing_;
  std::vector<std::size_t> sizes_;
  std::vector<Interval> tableBounds_;
  std::vector<std::optional<Interval>> loopBounds_ = {std::nullopt};
  std::map<bytecode::IndexNode, IndexId> nodeIds_;
  std::map<std::tuple<DomainId, IndexId, IndexId, IndexId, IndexId>, std::optional<DomainId>>
      domainIds_;
  std::map<std::tuple<DomainId, DomainId, IndexId>, MapId> mapIds_;
  /// For the domain of an array, the expression of the row-major position.
  std::map<DomainId, IndexId> rowMajor_;
};

}  // namespace homs::compiler
