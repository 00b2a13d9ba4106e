#include "compiler/calculus/scales.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <set>
#include <unordered_map>

#include "compiler/graph/factors.hpp"
#include "compiler/graph/functions.hpp"
#include "compiler/graph/traversal.hpp"

namespace homs::compiler {
namespace {

constexpr double kLargestModerate = 1e5;
constexpr std::size_t kLongestOutlineNumber = 64;
constexpr double kHighestExactPower = 16;
// The derivatives of a polynomial end at its degree, so one up to this needs no scale.
constexpr double kHighestUnscaledDegree = 4;

/// A node as a function of the argument u, in outline: it goes as factor * u^degree, and at u = 0
/// it is about `offset`. A transcendental function counts as 1.
struct Outline {
  Term factor = kOne;
  Coefficient degree = Coefficient::Zero;
  Term offset = kOne;

  bool varies() const { return degree != Coefficient::Zero; }
};

/// Reads the scales of a function from the way it is written.
class ScaleFinder {
 public:
  ScaleFinder(Graph& graph, NodeId function, NodeId argument)
      : graph_(graph), numbers_(graph.numbers()), argument_(argument) {
    outlines_[argument] = {kOne, Coefficient::One, {}};
    const std::vector<NodeId> nodes = nodesAbove(graph, function, argument);
    for (const NodeId id : nodes) {
      const Outline own = outline(graph[id]);
      outlines_[id] = {graph.bounded(own.factor, kLongestOutlineNumber), own.degree,
                       graph.bounded(own.offset, kLongestOutlineNumber)};
    }
    certain_.insert(function);
    for (auto id = nodes.rbegin(); id != nodes.rend(); ++id) {
      examine(*id);
    }
  }

  Term working() {
    const Term u = termOf(argument_);
    if (isPinnedToOne()) {
      return kOne;
    }
    if (poleAtZero_) {
      return u;
    }
    if (!poles_.empty()) {
      return orOne(graph_.add(magnitude(u), finite(extreme(Function::Min, poles_))));
    }
    if (!waves_.empty()) {
      return shortest(waves_);
    }
    if (const auto& marks = landmarks_.empty() ? balances_ : landmarks_;
        highDerivatives_ && !marks.empty()) {
      return orOne(graph_.add(magnitude(u), finite(extreme(Function::Max, marks))));
    }
    return branchAtZero_ ? orOne(magnitude(u)) : kOne;
  }

  Term near(Term centre) {
    std::set<Term> scales = waves_;
    // A divisor that vanishes at the centre says nothing of the scale there.
    if (centre.isZero() || scales.empty()) {
      scales.insert(poles_.begin(), poles_.end());
    }
    if (scales.empty() && !centre.isZero()) {
      scales.insert(centre);
    }
    return scales.empty() || areModerate(scales) ? kOne : shortest(scales);
  }

 private:
  Term magnitude(Term term) {
    const Node node = graph_[term];
    const bool positive = node.kind == NodeKind::Literal ||
                          (node.kind == NodeKind::Power &&
                           !(numbers_.isInteger(node.number()) && !isEven(node.number())));
    return graph_.scale(
        numbers_.magnitude(term.coefficient),
        positive ? termOf(term.node) : graph_.call(Function::Abs, {termOf(term.node)}));
  }

  bool isEven(Coefficient n) { return numbers_.isInteger(numbers_.divide(n, numbers_.integer(2))); }

  // A parameter may be zero, which makes a scale zero, infinite or NaN.
  Term orOne(Term scale) {
    return graph_.call(Function::Select, {graph_.negate(scale), scale, kOne});
  }
  Term finite(Term scale) {
    return graph_.call(Function::Select, {graph_.negate(graph_.power(scale, -1)), scale, Term{}});
  }

  Term extreme(Function choice, const std::set<Term>& scales) {
    Term chosen = magnitude(*scales.begin());
    for (auto next = std::next(scales.begin()); next != scales.end(); ++next) {
      chosen = graph_.call(choice, {chosen, magnitude(*next)});
    }
    return chosen;
  }

  Term shortest(const std::set<Term>& scales) {
    return orOne(finite(extreme(Function::Min, scales)));
  }

  bool areModerate(const std::set<Term>& terms) {
    return std::ranges::all_of(terms, [this](Term term) { return isModerate(graph_, term); });
  }

  bool isPinnedToOne() {
    if (!waves_.empty() || !poles_.empty()) {
      return areModerate(waves_) && areModerate(poles_);
    }
    return !balances_.empty() && areModerate(balances_);
  }

  Outline outlineOf(Term term) {
    if (!graph_.dependsOn(term, kOnState) || graph_[term].kind == NodeKind::Frozen) {
      return {term, Coefficient::Zero, term};
    }
    const Outline own = outlines_.at(term.node);
    return {graph_.scale(term.coefficient, own.factor), own.degree,
            graph_.scale(term.coefficient, own.offset)};
  }

  Term raised(Term size, Coefficient exponent) {
    if (size.isZero()) {
      return size;
    }
    const Term base = magnitude(size);
    const bool isHigh = base != kOne && std::abs(numbers_.toDouble(exponent)) > kHighestExactPower;
    return graph_.power(graph_.bounded(base, isHigh ? 0 : kLongestOutlineNumber), exponent);
  }

  Outline outline(const Node& node) {
    const Outline first = node.operands.empty() ? Outline{} : outlineOf(node.operands[0]);
    switch (node.kind) {
      case NodeKind::Product: {
        const Outline second = outlineOf(node.operands[1]);
        return {graph_.multiply(first.factor, second.factor),
                numbers_.add(first.degree, second.degree),
                graph_.multiply(first.offset, second.offset)};
      }
      case NodeKind::Power:
        return {raised(first.factor, node.number()), numbers_.multiply(first.degree, node.number()),
                raised(first.offset, node.number())};
      case NodeKind::Sum: {
        Outline total = first;
        for (const Term operand : node.operands.subspan(1)) {
          const Outline next = outlineOf(operand);
          const Term offset = graph_.add(total.offset, next.offset);
          total = total.varies() || !next.varies() ? total : next;
          total.offset = offset;
        }
        return total;
      }
      default: break;
    }
    if (node.isCall(Function::Select)) {
      const Outline second = outlineOf(node.operands[2]);
      return second.varies() ? second : outlineOf(node.operands[1]);
    }
    if (node.isCall(Function::Min) || node.isCall(Function::Max)) {
      return first.varies() ? first : outlineOf(node.operands[1]);
    }
    return node.isCall(Function::Abs) || node.isCall(Function::Refined) ? first : Outline{};
  }

  /// Notes the u at which factor * u^degree reaches a size.
  void note(std::set<Term>& scales, Term factor, Coefficient degree, Term size) {
    if (degree != Coefficient::Zero && !factor.isZero() && !size.isZero()) {
      scales.insert(raised(graph_.divide(size, factor), numbers_.divide(Coefficient::One, degree)));
    }
  }

  void examineSum(NodeId id, bool divides) {
    const Outline whole = outlines_.at(id);
    note(landmarks_, whole.factor, whole.degree, whole.offset);
    for (const Term operand : graph_[id].operands) {
      const Outline part = outlineOf(operand);
      if (divides) {
        note(poles_, part.factor, part.degree, whole.offset);
      }
      if (part.varies()) {
        note(balances_, part.factor, numbers_.subtract(part.degree, whole.degree), whole.factor);
      }
    }
  }

  void examine(NodeId id) {
    const Node node = graph_[id];
    if (node.kind == NodeKind::Frozen || node.isCall(Function::Whole)) {
      return;
    }
    const bool certain = certain_.contains(id);
    const bool divides = divisors_.contains(id);
    const Outline own = outlines_.at(id);
    const bool isPower = node.kind == NodeKind::Power;
    const bool singular =
        node.isCall(Function::Log) ||
        (isPower && (numbers_.sign(node.number()) < 0 || !numbers_.isInteger(node.number())));
    if (node.isCall(Function::Pow) && !graph_.dependsOn(node.operands[1], kOnState)) {
      // It may be a polynomial, or have a pole.
      branchAtZero_ = branchAtZero_ || certain;
      highDerivatives_ = true;
      if (const Outline base = outlineOf(node.operands[0]);
          graph_[base.factor].dependence != 0 || !isModerate(graph_, base.factor)) {
        note(waves_, base.factor, base.degree, kOne);
      }
      certain_.insert(node.operands[0].node);
      return;
    }
    const bool steep = std::abs(numbers_.toDouble(own.degree)) > kHighestUnscaledDegree;
    highDerivatives_ = highDerivatives_ || singular || steep;
    for (const Term operand : node.operands) {
      if (certain && !node.isCall(Function::Select)) {
        certain_.insert(operand.node);
      }
      if ((certain && singular) || (divides && (isPower || node.kind == NodeKind::Product))) {
        divisors_.insert(operand.node);
      }
      if (certain && singular && splitFixedFactor(graph_, operand).varying.node == argument_) {
        (isPower && numbers_.sign(node.number()) > 0 ? branchAtZero_ : poleAtZero_) = true;
      }
      const Outline inner = outlineOf(operand);
      const bool isRatio = isPower && steep && !inner.factor.isRational();
      if (isRatio || (node.kind == NodeKind::Call && !isPiecewise(node.function()) &&
                      !node.isCall(Function::Quotient) && !singular)) {
        note(waves_, inner.factor, inner.degree, kOne);
      }
    }
    if (node.kind == NodeKind::Sum) {
      examineSum(id, divides);
    }
  }

  Graph& graph_;
  Coefficients& numbers_;
  NodeId argument_;
  std::unordered_map<NodeId, Outline> outlines_;
  std::set<NodeId> certain_;   ///< The nodes that are not just in one branch of a choice.
  std::set<NodeId> divisors_;  ///< The nodes at whose zeros the function is singular.

  // Values of u.
  std::set<Term> waves_;      ///< Where the argument of a transcendental function is 1.
  std::set<Term> poles_;      ///< Where the terms of a divisor are as large as its value at zero.
  std::set<Term> landmarks_;  ///< The same for any sum.
  std::set<Term> balances_;   ///< Where two powers of u in a sum are equal.

  bool poleAtZero_ = false;
  bool branchAtZero_ = false;
  bool highDerivatives_ = false;
};

}  // namespace

bool isModerate(Graph& graph, Term constant) {
  if (graph[constant].dependence != 0) {
    return false;
  }
  const double size =
      std::abs(constant.isRational() ? graph.numbers().toDouble(constant.coefficient)
                                     : approximate(graph, constant));
  return size <= kLargestModerate && size >= 1 / kLargestModerate;
}

std::vector<NodeId> nodesAbove(const Graph& graph, NodeId function, NodeId argument) {
  return reachable(graph, std::array{termOf(function)}, Follow::Value, [&](NodeId id) {
    return id != argument && graph.dependsOn(termOf(id), kOnState);
  });
}

Term workingScale(Graph& graph, NodeId function, NodeId argument) {
  return ScaleFinder(graph, function, argument).working();
}

Term scaleNear(Graph& graph, NodeId function, NodeId argument, Term centre) {
  return ScaleFinder(graph, function, argument).near(centre);
}

}  // namespace homs::compiler
