// Proves that no index expression faults, that each domain has its stated size, and that each map
// stays inside its target.
#pragma once

#include <cstdint>
#include <set>
#include <utility>
#include <vector>

#include "homs/bytecode/indexing.hpp"
#include "vm/load/verify/interval.hpp"

namespace homs::vm::verify {

class IndexingCheck {
 public:
  /// Checks the nodes, the domains and the maps.
  explicit IndexingCheck(const bytecode::Indexing& indexing);

  /// The size of a domain, which must exist.
  std::uint64_t sizeOf(bytecode::DomainId domain) const;
  /// Checks that an expression has a value at each element of a domain.
  void checkValues(bytecode::IndexId id, bytecode::DomainId domain);

 private:
  struct NodeFacts {
    std::uint64_t size = 1;
    /// How many of the outermost loops must exist for its variables, and for its positions.
    std::size_t variableDepth = 0;
    std::size_t positionDepth = 0;
  };
  struct DomainFacts {
    std::size_t depth = 0;
    /// The nodes evaluated in one walk.
    std::uint64_t walkCost = 0;
    IndexBox box;
  };
  /// The values that a loop's variable takes, over all elements of the parent.
  struct LoopValues {
    std::uint64_t count = 0;
    Interval bounds;

    void add(std::int64_t first, std::int64_t last, std::uint64_t number);
  };

  NodeFacts checkNode(const bytecode::IndexNode& node) const;
  DomainFacts checkDomain(bytecode::DomainId id);
  LoopValues rangeValues(const bytecode::Domain& domain) const;
  /// Returns the number of nodes.
  std::uint64_t checkScope(bytecode::IndexId id, std::size_t variables,
                           std::size_t positions) const;
  void checkRange(bytecode::IndexId id, bytecode::DomainId domain, Interval allowed);
  void spend(std::uint64_t work);

  const bytecode::Indexing& indexing_;
  IntervalEvaluator intervals_;
  std::vector<NodeFacts> nodes_;
  std::vector<DomainFacts> domains_;
  std::set<std::pair<bytecode::IndexId, bytecode::DomainId>> checkedValues_;
  std::uint64_t work_ = 0;
};

}  // namespace homs::vm::verify
