#include "compiler/lower/lowering.hpp"

#include <algorithm>

#include "compiler/graph/functions.hpp"
#include "compiler/graph/traversal.hpp"
#include "compiler/lower/sums.hpp"

namespace homs::compiler {
namespace {

// Beyond these, a carried factor could push the value beside it out of range.
constexpr std::size_t kLongestCarriedFactor = 96;
constexpr std::int64_t kHighestCarriedPower = 16;
constexpr std::int64_t kHighestMultipliedPower = 256;
constexpr std::size_t kLongestOpenedSum = 64;

class Lowering {
 public:
  Lowering(Graph& graph, std::span<const KernelOutputs> kernels)
      : graph_(graph), numbers_(graph.numbers()), builder_(numbers_), kernels_(kernels) {}

  Tape run(std::span<const DomainId> domains) {
    std::vector<NodeId> shared;
    std::vector<std::vector<NodeId>> local(kernels_.size());
    for (std::size_t k = 0; k < kernels_.size(); ++k) {
      for (const NodeId id : reachable(graph_, kernels_[k].values, Follow::Value)) {
        (isLocal(id) ? local[k] : shared).push_back(id);
      }
    }
    std::ranges::sort(shared);
    shared.erase(std::unique(shared.begin(), shared.end()), shared.end());

    notes_.resize(kernels_.size() + 1);
    enter(0, shared);
    examine(shared);
    for (kernel_ = 1; kernel_ <= kernels_.size(); ++kernel_) {
      enter(kernel_, local[kernel_ - 1]);
      examine(local[kernel_ - 1]);
      for (const Term output : kernels_[kernel_ - 1].values) {
        noteUse(output, true);
      }
    }
    std::ranges::for_each(shared, [this](NodeId id) { emit(id); });
    std::vector<std::vector<ValueId>> results(kernels_.size() + 1);
    for (kernel_ = 1; kernel_ <= kernels_.size(); ++kernel_) {
      enter(kernel_, local[kernel_ - 1]);
      std::ranges::for_each(local[kernel_ - 1], [this](NodeId id) { emit(id); });
      for (const Term output : kernels_[kernel_ - 1].values) {
        results[kernel_].push_back(exact(output));
      }
    }
    return finish(std::move(results), domains);
  }

 private:
  struct Note {
    std::uint32_t uses = 0;
    std::uint32_t negativePowers = 0;
    std::optional<Coefficient> wantedFactor;
    Scaled value;
    std::vector<Scaled> terms;  ///< Of a sum that its one user may open.
  };

  // Each kernel that reads the momenta computes afresh what depends on them.
  bool isLocal(NodeId id) const { return graph_.dependsOn(termOf(id), kOnMomenta); }
  Note& note(NodeId id) { return *positions_[id]; }

  /// Makes `note` look in one of the lists for these nodes, which are in order.
  void enter(std::size_t list, const std::vector<NodeId>& nodes) {
    notes_[list].resize(nodes.size());
    positions_.resize(
        std::max<std::size_t>(positions_.size(), nodes.empty() ? 0 : nodes.back() + 1));
    for (std::size_t i = 0; i < nodes.size(); ++i) {
      positions_[nodes[i]] = &notes_[list][i];
    }
  }

  void noteUse(Term term, bool needsExactValue) {
    Note& used = note(term.node);
    ++used.uses;
    if (needsExactValue && !term.isZero()) {
      used.wantedFactor = numbers_.divide(Coefficient::One, term.coefficient);
    }
  }

  void examine(const std::vector<NodeId>& nodes) {
    for (const NodeId id : nodes) {
      const Node node = graph_[id];
      const bool isPower = node.kind == NodeKind::Power;
      for (const Term operand : node.operands) {
        noteUse(operand, (node.kind == NodeKind::Call && !node.isCall(Function::Whole)) ||
                             (isPower && !numbers_.isInteger(node.number())));
      }
      if (isPower) {
        Note& base = note(node.operands[0].node);
        ++base.uses;
        base.negativePowers += numbers_.sign(node.number()) < 0 ? 1 : 0;
      }
    }
  }

  Scaled scaled(Term term) {
    const Scaled value = note(term.node).value;
    return {numbers_.multiply(term.coefficient, value.factor), value.value};
  }

  ValueId exact(Term term) { return builder_.exact(scaled(term)); }

  void emit(NodeId id) {
    Scaled value = compute(id);
    if (numbers_.bits(value.factor) > kLongestCarriedFactor) {
      value = {.value = builder_.exact(value)};
    }
    note(id).value = value;
    builder_.expectUses(value.value, note(id).uses);
  }

  Scaled given(Origin origin, const Node& node, std::uint32_t payload) {
    const bool onState = (node.dependence & kOnState) != 0;
    const std::size_t kernel = (node.dependence & kOnMomenta) != 0 ? kernel_ : onState ? 1 : 0;
    return {.value = builder_.intern({.origin = origin,
                                      .kernel = static_cast<std::uint8_t>(kernel),
                                      .domain = node.domain,
                                      .payload = payload})};
  }

  Scaled compute(NodeId id) {
    const Node node = graph_[id];
    switch (node.kind) {
      case NodeKind::Unit: return {.value = builder_.constant(Coefficient::One)};
      case NodeKind::Input: return given(Origin::Input, node, id);
      case NodeKind::Literal: return {.value = builder_.constant(node.number())};
      case NodeKind::Pi: return given(Origin::Pi, node, 0);
      case NodeKind::Epsilon: return given(Origin::Epsilon, node, 0);
      case NodeKind::Data: return given(Origin::Data, node, node.payload);
      case NodeKind::Index: return given(Origin::Index, node, node.payload);
      case NodeKind::Sum: return sum(id);
      case NodeKind::Product: {
        const Scaled a = scaled(node.operands[0]);
        const Scaled b = scaled(node.operands[1]);
        return {numbers_.multiply(a.factor, b.factor), builder_.multiply(a.value, b.value)};
      }
      case NodeKind::Power: return power(node.operands[0], node.number());
      case NodeKind::Call: {
        if (node.isCall(Function::Whole)) {
          return scaled(node.operands[0]);
        }
        std::vector<ValueId> arguments;
        for (const Term operand : node.operands) {
          arguments.push_back(exact(operand));
        }
        return {.value = builder_.compute(functionInfo(node.function()).opcode.value(), arguments)};
      }
      default: return transfer(node);
    }
  }

  Scaled sum(NodeId id) {
    std::vector<Scaled> terms;
    terms.reserve(graph_[id].operands.size());
    for (const Term operand : graph_[id].operands) {
      const std::vector<Scaled>& inner = note(operand.node).terms;
      if (inner.empty()) {
        terms.push_back(scaled(operand));
      }
      for (const Scaled term : inner) {
        terms.push_back({numbers_.multiply(operand.coefficient, term.factor), term.value});
      }
    }
    // A sum of products joins its user's chain. One such as x - y is kept whole for its accuracy.
    const auto isProduct = [this](Scaled term) { return builder_[term.value].is(Opcode::Mul); };
    if (note(id).uses == 1 && terms.size() <= kLongestOpenedSum &&
        std::ranges::count_if(terms, isProduct) + 1 >= std::ssize(terms) &&
        std::ranges::none_of(terms, [this](Scaled term) {
          return numbers_.bits(term.factor) > kLongestCarriedFactor;
        })) {
      note(id).terms = terms;
    }
    return lowerSum(builder_, std::move(terms), note(id).wantedFactor);
  }

  Scaled power(Term base, Coefficient exponent) {
    const auto halves = numbers_.toInteger(numbers_.add(exponent, exponent));
    if (!halves || std::abs(*halves) > 2 * kHighestMultipliedPower) {
      return {.value = builder_.compute(Opcode::Pow, {exact(base), builder_.constant(exponent)})};
    }
    Scaled x = scaled(base);
    if (*halves % 2 != 0 || std::abs(*halves) > 2 * kHighestCarriedPower) {
      x = {.value = builder_.exact(x)};
    }
    const Coefficient factor = numbers_.power(x.factor, exponent).value();
    const ValueId one = builder_.constant(Coefficient::One);
    const auto timesRoot = [&](ValueId raised, std::int64_t whole) {
      if (*halves % 2 == 0) {
        return builder_.power(raised, whole);
      }
      const ValueId root = builder_.compute(Opcode::Sqrt, {x.value});
      return whole == 0 ? root
                        : builder_.compute(Opcode::Mul, {builder_.power(raised, whole), root});
    };
    if (*halves > 0) {
      return {factor, timesRoot(x.value, *halves / 2)};
    }
    if (note(base.node).negativePowers == 1) {
      return {factor, builder_.compute(Opcode::Div, {one, timesRoot(x.value, -*halves / 2)})};
    }
    return {factor, timesRoot(builder_.sharedInverse(x.value), (1 - *halves) / 2)};
  }

  Scaled transfer(const Node& node) {
    Scaled source = scaled(node.operands[0]);
    const bool gathers = node.kind == NodeKind::Gather;
    const std::uint8_t kernel = builder_[source.value].kernel;
    if (builder_[source.value].domain == kScalarDomain) {
      if (gathers) {
        return source;
      }
      const DomainId domain = graph_.indices()[node.payload].source;
      source.value = builder_.intern({.kernel = kernel, .domain = domain, .slots = {source.value}});
    }
    return {source.factor, builder_.intern({.origin = gathers ? Origin::Gather : Origin::Scatter,
                                            .kernel = kernel,
                                            .domain = node.domain,
                                            .payload = node.payload,
                                            .slots = {source.value}})};
  }

  /// Copies each result that cannot simply be computed in its output's place.
  Tape finish(std::vector<std::vector<ValueId>> results, std::span<const DomainId> domains) {
    Tape tape = std::move(builder_.tape());
    tape.outputs = std::move(results);
    tape.removeDeadOperations();
    std::vector<bool> taken(tape.operations.size());
    for (const Operation& user : tape.operations) {
      for (const ValueId operand : user.operands()) {
        taken[operand] =
            taken[operand] || tape[operand].kernel != user.kernel || user.movesElements();
      }
    }
    for (std::size_t kernel = tape.outputs.size(); kernel-- > 0;) {
      for (std::size_t i = 0; i < tape.outputs[kernel].size(); ++i) {
        ValueId& output = tape.outputs[kernel][i];
        const Operation result = tape[output];
        const bool wasTaken = taken[output];
        taken[output] = true;
        if (wasTaken || result.isGiven() || result.kernel != kernel ||
            result.domain != domains[i]) {
          tape.operations.push_back({.kernel = static_cast<std::uint8_t>(kernel),
                                     .domain = domains[i],
                                     .slots = {output}});
          output = static_cast<ValueId>(tape.operations.size() - 1);
        }
      }
    }
    return tape;
  }

  Graph& graph_;
  Coefficients& numbers_;
  TapeBuilder builder_;
  std::span<const KernelOutputs> kernels_;
  std::size_t kernel_ = 0;
  /// For the shared nodes, then for each kernel's own.
  std::vector<std::vector<Note>> notes_;
  /// By node.
  std::vector<Note*> positions_;
};

}  // namespace

Tape lower(Graph& graph, std::span<const KernelOutputs> kernels,
           std::span<const DomainId> domains) {
  return Lowering(graph, kernels).run(domains);
}

}  // namespace homs::compiler
