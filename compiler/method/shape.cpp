#include "compiler/method/shape.hpp"

#include <algorithm>
#include <unordered_set>

#include "compiler/calculus/horner.hpp"
#include "compiler/calculus/scales.hpp"
#include "compiler/graph/factors.hpp"
#include "compiler/graph/functions.hpp"
#include "compiler/graph/traversal.hpp"

namespace homs::compiler {
namespace {

/// The nodes that hold no parameter, no data and no number far from 1.
class BareNodes {
 public:
  BareNodes(Graph& graph, std::span<const NodeId> nodes) : graph_(graph) {
    for (const NodeId id : nodes) {
      const Node node = graph[id];
      const bool hasUnits = node.kind == NodeKind::Data ||
                            (node.kind == NodeKind::Literal && !isModerate(graph, termOf(id))) ||
                            graph.dependsOn(termOf(id), kOnSettings);
      if (!hasUnits &&
          std::ranges::all_of(node.operands, [this](Term operand) { return contains(operand); })) {
        bare_.insert(id);
      }
    }
  }

  bool contains(Term term) const {
    return term.isZero() ||
           (bare_.contains(term.node) && isModerate(graph_, termOf(term.coefficient)));
  }

 private:
  Graph& graph_;
  std::unordered_set<NodeId> bare_;
};

void examineTerms(Graph& graph, Term potential, const BareNodes& bare, PotentialShape& shape) {
  shape.pureNumbers = true;
  std::unordered_set<NodeId> seen;
  // Each term comes with whether the factors outside it are bare.
  for (std::vector<std::pair<Term, bool>> pending{{potential, true}}; !pending.empty();) {
    const auto [term, bareOutside] = pending.back();
    pending.pop_back();
    const auto [fixed, varying] = splitFixedFactor(graph, term);
    if (!graph.dependsOn(varying, kOnCoordinates) || !seen.insert(varying.node).second) {
      continue;
    }
    const bool bareFactor = bareOutside && bare.contains(fixed);
    const Node node = graph[varying];
    if (node.kind == NodeKind::Sum || node.kind == NodeKind::Scatter) {
      for (const Term operand : node.operands) {
        pending.emplace_back(operand, bareFactor);
      }
      continue;
    }
    shape.reducedUnits = shape.reducedUnits || (bareFactor && bare.contains(varying));
    shape.pureNumbers = shape.pureNumbers && bare.contains(varying) &&
                        node.kind == NodeKind::Call && !node.isCall(Function::Log) &&
                        !isPiecewise(node.function());
  }
}

}  // namespace

PotentialShape shapeOfPotential(Graph& graph, const System& system, Term potential) {
  Chunks roots = system.velocity;
  roots.push_back(potential);
  roots.push_back(kOne);
  const std::vector<NodeId> nodes = reachable(graph, roots, Follow::Value);
  PotentialShape shape;
  for (const NodeId id : nodes) {
    const Node node = graph[id];
    shape.flat = shape.flat && node.domain == kScalarDomain;
    const auto varies = [&](Term term) { return graph.dependsOn(term, kOnState); };
    if (node.kind == NodeKind::Input || !varies(termOf(id))) {
      continue;
    }
    shape.polynomial = shape.polynomial && isPolynomialNode(graph, node);
    if (node.kind == NodeKind::Sum || !std::ranges::all_of(node.operands, varies)) {
      continue;
    }
    for (const Term operand : node.operands) {
      if (const Term factor = splitFixedFactor(graph, operand).varying;
          graph[factor].kind == NodeKind::Sum) {
        shape.innerSums.push_back(factor.node);
      }
    }
  }
  std::ranges::sort(shape.innerSums);

  const BareNodes bare(graph, nodes);
  shape.unitMasses =
      std::ranges::all_of(system.velocity, [&](Term velocity) { return bare.contains(velocity); });
  examineTerms(graph, potential, bare, shape);
  shape.reducedUnits = shape.reducedUnits && shape.unitMasses;
  return shape;
}

}  // namespace homs::compiler
