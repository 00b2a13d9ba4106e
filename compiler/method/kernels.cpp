#include "compiler/method/kernels.hpp"

#include <algorithm>

#include "compiler/calculus/gradient.hpp"
#include "compiler/calculus/horner.hpp"
#include "compiler/calculus/smoothing.hpp"
#include "compiler/calculus/vertices.hpp"
#include "compiler/graph/factors.hpp"
#include "compiler/graph/traversal.hpp"

namespace homs::compiler {
namespace {

// The monomials grow as a power of the dimension, so beyond this they never pay.
constexpr std::size_t kMostExpandedCoordinates = 4;
constexpr std::size_t kExpansionBudgetPerNode = 100;
constexpr int kHighestKineticTerm = 6;

/// The sums inside the potential's products and functions. Multiplying out one such as x - x0 would
/// make the result cancel far from the origin.
std::vector<NodeId> innerSums(const Graph& graph, Term potential) {
  std::vector<NodeId> sums;
  for (const NodeId id : reachable(graph, std::span(&potential, 1), Follow::Value)) {
    const Node node = graph[id];
    const auto varies = [&](Term term) { return graph.dependsOn(term, kOnState); };
    if (node.kind == NodeKind::Sum || !std::ranges::all_of(node.operands, varies)) {
      continue;
    }
    for (Term operand : node.operands) {
      operand = splitFixedFactor(graph, operand).varying;
      if (graph[operand].kind == NodeKind::Sum) {
        sums.push_back(operand.node);
      }
    }
  }
  std::ranges::sort(sums);
  return sums;
}

}  // namespace

MethodKernels::MethodKernels(Graph& graph, const System& system, int maxOrder, bool allTk)
    : graph_(graph),
      system_(system),
      maxOrder_(maxOrder),
      allTk_(allTk),
      potential_(smoothen(graph, std::span(&system.potential, 1)).front()),
      trees_(graph.numbers()),
      series_(deriveSeries(trees_, maxOrder)),
      contraction_(
          graph, system,
          foldVertices(graph, potential_, std::max(maxOrder, allTk ? kHighestKineticTerm : 0)),
          trees_) {}

Kernels MethodKernels::split() {
  Kernels kernels{{"force", contraction_.slope()}};
  for (Term& component : kernels.front().values) {
    component = graph_.negate(component);
  }
  if (system_.velocity != system_.momenta.blocks) {
    kernels.push_back({"velocity", system_.velocity});
  }
  return resolve(graph_, std::move(kernels));
}

std::vector<Kernels> MethodKernels::kickMoveKick(int order) {
  const Blocks& coordinates = system_.coordinates.blocks;
  const Term effective = contraction_.evaluate(series_.potential, 0, order - 2);
  const Term generator = contraction_.evaluate(series_.generator, 3, order);
  Blocks kick = gradient(graph_, effective, coordinates);
  Blocks push = gradient(graph_, generator, coordinates);
  Blocks move = gradient(graph_, generator, system_.momenta.blocks);
  const Term halfStepBack = graph_.multiply(graph_.fraction(-1, 2), system_.tau);
  for (std::size_t i = 0; i < coordinates.size(); ++i) {
    kick[i] = graph_.multiply(halfStepBack, kick[i]);
    move[i] = graph_.add(move[i], graph_.multiply(system_.tau, system_.velocity[i]));
  }
  std::vector<Kernels> forms{resolve(graph_, {{"kick", kick}, {"push", push}, {"move", move}})};
  addHornerForms(forms);
  for (Kernels& form : forms) {
    if (std::ranges::all_of(form[1].values, &Term::isZero)) {
      form.erase(form.begin() + 1);
    }
  }
  return forms;
}

void MethodKernels::addHornerForms(std::vector<Kernels>& forms) {
  const std::size_t dimension = system_.coordinates.blocks.size();
  Blocks all;
  for (const KernelOutputs& kernel : forms.front()) {
    all.insert(all.end(), kernel.values.begin(), kernel.values.end());
  }
  if (dimension > kMostExpandedCoordinates) {
    return;
  }
  const std::vector<NodeId> nodes = reachable(graph_, all, Follow::Value);
  if (std::ranges::any_of(nodes, [&](NodeId id) { return graph_[id].domain != kScalarDomain; })) {
    return;
  }
  const std::vector<NodeId> opaque = innerSums(graph_, potential_);
  for (const Dependence inputs : {kOnMomenta, static_cast<Dependence>(kOnState | kOnSettings)}) {
    if (const auto nested =
            hornerForm(graph_, all, inputs, opaque, kExpansionBudgetPerNode * nodes.size())) {
      Kernels form = forms.front();
      for (std::size_t i = 0; i < all.size(); ++i) {
        form[i / dimension].values[i % dimension] = (*nested)[i];
      }
      forms.push_back(std::move(form));
    }
  }
}

Quantities MethodKernels::terms() {
  Quantities terms;
  for (int power = 2; power < maxOrder_; power += 2) {
    terms.add({"V" + std::to_string(power)},
              {contraction_.evaluate(series_.potential, power, power)});
  }
  if (allTk_) {
    const TreeSeries kinetic = kineticCorrections(trees_);
    for (int power = 2; power <= kHighestKineticTerm; power += 2) {
      terms.add({"T" + std::to_string(power)}, {contraction_.evaluate(kinetic, power, power)});
    }
  }
  return terms;
}

}  // namespace homs::compiler
