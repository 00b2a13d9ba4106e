#include "compiler/graph/functions.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <stdexcept>

namespace homs::compiler {
namespace {

using Op = bytecode::Opcode;
using F = Function;
using Site = const CallSite&;

Term sibling(Site at, Function function) {
  return at.graph.call(function, {at.arguments[0]});
}

/// (constant + sign * x^2)^(halves / 2)
Term quadraticPower(Site at, int constant, int sign, int halves) {
  Graph& graph = at.graph;
  const Term square = graph.multiply(graph.integer(sign), graph.power(at.arguments[0], 2));
  return graph.power(graph.add(graph.integer(constant), square),
                     graph.numbers().fraction(halves, 2));
}

Term atan2Partial(Site at) {
  Graph& graph = at.graph;
  const Term y = at.arguments[0];
  const Term x = at.arguments[1];
  return graph.divide(at.varied == 0 ? x : graph.negate(y),
                      graph.add(graph.power(x, 2), graph.power(y, 2)));
}

Term erfPartial(Site at) {
  Graph& graph = at.graph;
  const Term gaussian = graph.call(F::Exp, {graph.negate(graph.power(at.arguments[0], 2))});
  const Term rootOfPi = graph.power(graph.pi(), graph.numbers().fraction(1, 2));
  return graph.multiply(graph.divide(graph.integer(2), rootOfPi), gaussian);
}

/// 1 where the varied argument is the one chosen, which is the first if `test` is negative.
Term choicePartial(Site at, Term test, bool variesFirst) {
  return at.graph.call(F::Select, {test, variesFirst ? kOne : Term{}, variesFirst ? Term{} : kOne});
}

Term minPartial(Site at) {
  return choicePartial(at, at.graph.subtract(at.arguments[0], at.arguments[1]), at.varied == 0);
}

Term maxPartial(Site at) {
  return choicePartial(at, at.graph.subtract(at.arguments[1], at.arguments[0]), at.varied == 0);
}

Term selectPartial(Site at) {
  return at.varied == 0 ? Term{} : choicePartial(at, at.arguments[0], at.varied == 1);
}

Term powPartial(Site at) {
  Graph& graph = at.graph;
  const Term exponent = at.arguments[1];
  if (at.varied == 1) {
    return graph.multiply(at.value, sibling(at, F::Log));
  }
  // An exponent that reaches zero stays there, so that 0 * x^-1 never arises at x = 0.
  const Term drop =
      graph.dependsOn(exponent, kOnState) ? kOne : graph.power(graph.call(F::Sign, {exponent}), 2);
  return graph.multiply(exponent,
                        graph.call(F::Pow, {at.arguments[0], graph.subtract(exponent, drop)}));
}

Term nextInFamily(Site at, Function family) {
  return at.graph.call(family, {at.arguments[0], at.graph.add(at.arguments[1], kOne)});
}

Term logisticPartial(Site at) {
  const Term mirrored = at.graph.call(F::Logistic, {at.graph.negate(at.arguments[0])});
  return at.graph.multiply(at.value, mirrored);
}

// Unlike abs, each side is smooth through zero, so the tangent map is right there too.
Term foldedMagnitude(Graph& graph, Term x) {
  return graph.call(F::Select, {x, graph.negate(x), x});
}

Term decay(Graph& graph, Term x) {
  return graph.call(F::Exp, {graph.negate(foldedMagnitude(graph, x))});
}

Term expandSech(Graph& graph, Term x) {
  const Term small = decay(graph, x);
  return graph.divide(graph.multiply(graph.integer(2), small),
                      graph.add(kOne, graph.power(small, 2)));
}

Term expandLogCosh(Graph& graph, Term x) {
  const Term mean =
      graph.multiply(graph.fraction(1, 2), graph.add(kOne, graph.power(decay(graph, x), 2)));
  return graph.add(foldedMagnitude(graph, x), graph.call(F::Log, {mean}));
}

Term expandLogistic(Graph& graph, Term x) {
  const Term small = decay(graph, x);
  return graph.divide(graph.call(F::Select, {x, small, kOne}), graph.add(kOne, small));
}

Term expandSoftplus(Graph& graph, Term x) {
  return graph.add(graph.call(F::Select, {x, Term{}, x}),
                   graph.call(F::Log, {graph.add(kOne, decay(graph, x))}));
}

#define HOMS_UNARY(name) [](double x, double) { return std::name(x); }
#define HOMS_BINARY(name) [](double x, double y) { return std::name(x, y); }
#define HOMS_RULE(expression) [](Site at) { return expression; }

// clang-format off
constexpr std::array<FunctionInfo, 29> kFunctions = {{
  {F::Exp,   "exp",   1, Op::Exp,   HOMS_RULE(at.value), HOMS_UNARY(exp)},
  {F::Log,   "log",   1, Op::Log,   HOMS_RULE(at.graph.power(at.arguments[0], -1)), HOMS_UNARY(log)},
  {F::Sin,   "sin",   1, Op::Sin,   HOMS_RULE(sibling(at, F::Cos)), HOMS_UNARY(sin)},
  {F::Cos,   "cos",   1, Op::Cos,   HOMS_RULE(at.graph.negate(sibling(at, F::Sin))), HOMS_UNARY(cos)},
  {F::Tan,   "tan",   1, Op::Tan,   HOMS_RULE(at.graph.add(kOne, at.graph.power(at.value, 2))), HOMS_UNARY(tan)},
  {F::Asin,  "asin",  1, Op::Asin,  HOMS_RULE(quadraticPower(at, 1, -1, -1)), HOMS_UNARY(asin)},
  {F::Acos,  "acos",  1, Op::Acos,  HOMS_RULE(at.graph.negate(quadraticPower(at, 1, -1, -1))), HOMS_UNARY(acos)},
  {F::Atan,  "atan",  1, Op::Atan,  HOMS_RULE(quadraticPower(at, 1, 1, -2)), HOMS_UNARY(atan)},
  {F::Atan2, "atan2", 2, Op::Atan2, atan2Partial, HOMS_BINARY(atan2)},
  {F::Sinh,  "sinh",  1, Op::Sinh,  HOMS_RULE(sibling(at, F::Cosh)), HOMS_UNARY(sinh)},
  {F::Cosh,  "cosh",  1, Op::Cosh,  HOMS_RULE(sibling(at, F::Sinh)), HOMS_UNARY(cosh)},
  {F::Tanh,  "tanh",  1, Op::Tanh,  HOMS_RULE(at.graph.power(sibling(at, F::Sech), 2)), HOMS_UNARY(tanh)},
  {F::Asinh, "asinh", 1, Op::Asinh, HOMS_RULE(quadraticPower(at, 1, 1, -1)), HOMS_UNARY(asinh)},
  {F::Acosh, "acosh", 1, Op::Acosh, HOMS_RULE(quadraticPower(at, -1, 1, -1)), HOMS_UNARY(acosh)},
  {F::Atanh, "atanh", 1, Op::Atanh, HOMS_RULE(quadraticPower(at, 1, -1, -2)), HOMS_UNARY(atanh)},
  {F::Erf,   "erf",   1, Op::Erf,   erfPartial, HOMS_UNARY(erf)},
  {F::Abs,   "abs",   1, Op::Abs,   HOMS_RULE(sibling(at, F::Sign)), HOMS_UNARY(fabs)},
  {F::Min,   "min",   2, Op::Min,   minPartial, HOMS_BINARY(fmin)},
  {F::Max,   "max",   2, Op::Max,   maxPartial, HOMS_BINARY(fmax)},
  {F::Whole,    "", 1, Op::Copy,    [](Site) { return kOne; }},
  {F::Pow,      "", 2, Op::Pow,     powPartial, HOMS_BINARY(pow)},
  {F::Sign,     "", 1, Op::Sign,    [](Site) { return Term{}; }},
  {F::Select,   "", 3, Op::Select,  selectPartial},
  {F::CosRoot,  "", 2, Op::CosRoot, HOMS_RULE(nextInFamily(at, F::CosRoot))},
  {F::Boys,     "", 2, Op::Boys,    HOMS_RULE(at.graph.negate(nextInFamily(at, F::Boys)))},
  {F::Sech,     "", 1, {}, HOMS_RULE(at.graph.multiply(at.graph.negate(at.value), sibling(at, F::Tanh))), nullptr, expandSech},
  {F::LogCosh,  "", 1, {}, HOMS_RULE(sibling(at, F::Tanh)), nullptr, expandLogCosh},
  {F::Logistic, "", 1, {}, logisticPartial, nullptr, expandLogistic},
  {F::Softplus, "", 1, {}, HOMS_RULE(sibling(at, F::Logistic)), nullptr, expandSoftplus},
}};
// clang-format on

#undef HOMS_UNARY
#undef HOMS_BINARY
#undef HOMS_RULE

static_assert(std::ranges::is_sorted(kFunctions, {}, &FunctionInfo::function) &&
              static_cast<std::size_t>(kFunctions.back().function) + 1 == kFunctions.size());

std::optional<Term> simplifyRationalCall(Graph& graph, Function function,
                                         std::span<const Term> arguments) {
  Coefficients& numbers = graph.numbers();
  const Coefficient x = arguments[0].coefficient;
  const FunctionInfo& info = functionInfo(function);
  switch (function) {
    case F::Abs: return termOf(numbers.magnitude(x));
    case F::Sign: return graph.integer(numbers.sign(x));
    case F::Min:
    case F::Max: {
      const bool firstIsLess = numbers.compare(x, arguments[1].coefficient) < 0;
      return arguments[firstIsLess == (function == F::Min) ? 0 : 1];
    }
    default: break;
  }
  // At 0 and 1, a value of 0 or 1 is exact for every function of one argument in the table.
  if (info.arguments == 1 && info.approximate != nullptr &&
      (x == Coefficient::Zero || x == Coefficient::One)) {
    const double value = info.approximate(numbers.toDouble(x), 0);
    if (value == 0 || value == 1) {
      return value == 0 ? Term{} : kOne;
    }
  }
  return std::nullopt;
}

}  // namespace

std::span<const FunctionInfo> functionTable() {
  return kFunctions;
}

const FunctionInfo& functionInfo(Function function) {
  return kFunctions[static_cast<std::size_t>(function)];
}

std::optional<Term> simplifyCall(Graph& graph, Function function, std::span<const Term> arguments) {
  if (function == F::Whole && arguments[0].isRational()) {
    return arguments[0];
  }
  if (function == F::Pow && arguments[1].isRational()) {
    return graph.power(arguments[0], arguments[1].coefficient);
  }
  if (function == F::Select && (arguments[0].isRational() || arguments[1] == arguments[2])) {
    return arguments[graph.numbers().sign(arguments[0].coefficient) < 0 ? 1 : 2];
  }
  if (std::ranges::all_of(arguments, &Term::isRational)) {
    return simplifyRationalCall(graph, function, arguments);
  }
  return std::nullopt;
}

Term partialDerivative(Graph& graph, NodeId id, std::size_t argument) {
  const Node node = graph[id];
  if (node.kind == NodeKind::Vertex) {
    if (node.operands.size() < 3) {
      throw std::logic_error("a vertex has too few derivatives");
    }
    return node.operands[2];
  }
  if (node.kind == NodeKind::Power) {
    const Coefficient lower = graph.numbers().subtract(node.number(), Coefficient::One);
    return graph.scale(node.number(), graph.power(node.operands[0], lower));
  }
  return functionInfo(node.function()).partial({graph, node.operands, termOf(id), argument});
}

}  // namespace homs::compiler
