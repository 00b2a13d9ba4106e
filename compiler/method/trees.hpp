// The terms of the method's series, as trees. A vertex is a derivative of V, an edge contracts two
// indices through M, and a leg contracts one with M P.
#pragma once

#include <cstdint>
#include <deque>
#include <map>
#include <vector>

#include "compiler/graph/coefficients.hpp"

namespace homs::compiler {

/// A rooted tree, or the leg. With a free index at its root, a tree is a vector. A scalar has no
/// root, and goes by the rooting with the lowest id.
using TreeId = std::uint32_t;
inline constexpr TreeId kLeg = 0;

/// The branches at a root, sorted.
using Branches = std::vector<TreeId>;

/// A linear combination, with no zero coefficient.
using TreeSum = std::map<TreeId, Coefficient>;

class Trees {
 public:
  explicit Trees(Coefficients& numbers);

  Coefficients& numbers() { return numbers_; }

  TreeId tree(Branches branches);
  const Branches& branches(TreeId id) const { return trees_[id].branches; }
  /// The legs, and two for each vertex: the power of tau that the tree carries as a vector.
  int weight(TreeId id) const { return trees_[id].weight; }
  int legs(TreeId id) const { return trees_[id].legs; }

  TreeId with(TreeId id, TreeId branch);
  TreeId without(TreeId id, TreeId branch);
  /// The tree rooted at each of its vertices in turn. Their sum is the gradient of the scalar.
  const std::vector<TreeId>& rootings(TreeId id);
  TreeId scalar(TreeId id);

  /// V itself.
  TreeSum potential() { return {{tree({}), Coefficient::One}}; }
  /// The operator D, which adds a leg at each vertex in turn.
  TreeSum alongMomentum(const TreeSum& scalars) { return attach(scalars, kLeg); }
  /// The operator D-bar, which adds a vertex at each vertex in turn.
  TreeSum alongGradient(const TreeSum& scalars) { return attach(scalars, tree({})); }
  /// The derivative of scalars along one vector.
  TreeSum attach(const TreeSum& scalars, TreeId branch);

  template <class Key>
  void add(std::map<Key, Coefficient>& sum, const Key& key, Coefficient coefficient) {
    const auto entry = sum.try_emplace(key, Coefficient::Zero).first;
    entry->second = numbers_.add(entry->second, coefficient);
    if (entry->second == Coefficient::Zero) {
      sum.erase(entry);
    }
  }
  void add(TreeSum& sum, const TreeSum& terms, Coefficient factor);

 private:
  struct Tree {
    Branches branches;
    int weight = 1;
    int legs = 1;
    std::vector<TreeId> rootings;
  };

  void collectRootings(TreeId below, TreeId whole, std::vector<TreeId>& found);

  Coefficients& numbers_;
  std::deque<Tree> trees_;
  std::map<Branches, TreeId> ids_;
};

}  // namespace homs::compiler
