#include "compiler/graph/factors.hpp"

#include <cmath>

namespace homs::compiler {
namespace {

// Differentiation raises coefficients to high powers. One in SI units would leave the range of a
// double, so it is kept as a literal, next to the quantity whose units it cancels.
constexpr double kLargestCoefficient = 1024;
constexpr std::size_t kLongestCoefficient = 32;

// (sigma/r)^12 is cheaper as sigma^12 r^-12, but much higher powers could overflow that way.
constexpr double kHighestSpreadExponent = 16;

Term joinFactors(Graph& graph, Term fixed, Term varying) {
  fixed = graph.scale(varying.coefficient, fixed);
  if (varying.isRational() && fixed.isRational()) {
    return fixed;
  }
  const double size = std::abs(graph.numbers().toDouble(fixed.coefficient));
  if (!fixed.isZero() && (size > kLargestCoefficient || size < 1 / kLargestCoefficient ||
                          graph.numbers().bits(fixed.coefficient) > kLongestCoefficient)) {
    fixed = graph.multiply(graph.literal(fixed.coefficient), termOf(fixed.node));
  }
  return graph.multiply(fixed, termOf(varying.node));
}

}  // namespace

Factors splitFixedFactor(const Graph& graph, Term term) {
  if (!graph.dependsOn(term, kOnState)) {
    return {term, kOne};
  }
  const Node node = graph[term];
  for (std::size_t i = 0; i < 2 && node.kind == NodeKind::Product; ++i) {
    if (!graph.dependsOn(node.operands[i], kOnState)) {
      return {{term.coefficient, node.operands[i].node}, node.operands[1 - i]};
    }
  }
  return {termOf(term.coefficient), termOf(term.node)};
}

Term multiplyFactors(Graph& graph, Term a, Term b) {
  const Factors left = splitFixedFactor(graph, a);
  const Factors right = splitFixedFactor(graph, b);
  return joinFactors(graph, graph.multiply(left.fixed, right.fixed),
                     graph.multiply(left.varying, right.varying));
}

Term raiseFactors(Graph& graph, Term base, Coefficient exponent) {
  const auto [fixed, varying] = splitFixedFactor(graph, base);
  const double highest = graph[varying].kind == NodeKind::Power ? kHighestSpreadExponent : 2;
  if (graph.numbers().isInteger(exponent) &&
      std::abs(graph.numbers().toDouble(exponent)) <= highest) {
    return joinFactors(graph, graph.power(fixed, exponent), graph.power(varying, exponent));
  }
  return multiplyFactors(graph, graph.power(base, exponent), kOne);
}

}  // namespace homs::compiler
