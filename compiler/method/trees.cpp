#include "compiler/method/trees.hpp"

#include <algorithm>

namespace homs::compiler {

Trees::Trees(Coefficients& numbers) : numbers_(numbers), trees_(1) {}

TreeId Trees::tree(Branches branches) {
  std::ranges::sort(branches);
  const auto [entry, isNew] = ids_.try_emplace(branches, trees_.size());
  if (isNew) {
    Tree made{.weight = 2, .legs = 0};
    for (const TreeId branch : branches) {
      made.weight += weight(branch);
      made.legs += legs(branch);
    }
    made.branches = std::move(branches);
    trees_.push_back(std::move(made));
  }
  return entry->second;
}

TreeId Trees::with(TreeId id, TreeId branch) {
  Branches more = branches(id);
  more.push_back(branch);
  return tree(std::move(more));
}

TreeId Trees::without(TreeId id, TreeId branch) {
  Branches fewer = branches(id);
  fewer.erase(std::ranges::find(fewer, branch));
  return tree(std::move(fewer));
}

// `whole` is the tree rooted at the root of `below`, which lacks the branch that the walk came by.
void Trees::collectRootings(TreeId below, TreeId whole, std::vector<TreeId>& found) {
  found.push_back(whole);
  for (const TreeId branch : branches(below)) {
    if (branch != kLeg) {
      collectRootings(branch, with(branch, without(whole, branch)), found);
    }
  }
}

const std::vector<TreeId>& Trees::rootings(TreeId id) {
  std::vector<TreeId>& found = trees_[id].rootings;
  if (found.empty()) {
    collectRootings(id, id, found);
  }
  return found;
}

TreeId Trees::scalar(TreeId id) {
  return std::ranges::min(rootings(id));
}

TreeSum Trees::attach(const TreeSum& scalars, TreeId branch) {
  TreeSum result;
  for (const auto& [id, coefficient] : scalars) {
    for (const TreeId rooted : rootings(id)) {
      add(result, scalar(with(rooted, branch)), coefficient);
    }
  }
  return result;
}

void Trees::add(TreeSum& sum, const TreeSum& terms, Coefficient factor) {
  for (const auto& [id, coefficient] : terms) {
    add(sum, id, numbers_.multiply(factor, coefficient));
  }
}

}  // namespace homs::compiler
