// Each instruction's tangent is a sum of products of a partial derivative and an operand's tangent.
#include "vm/engine/link/tangent.hpp"

#include <algorithm>
#include <optional>

namespace homs::vm {
namespace {

class SweepDifferentiator {
 public:
  SweepDifferentiator(Plan& plan, Tangents& tangents, PlaceSet& varying, const Sweep& source)
      : plan_(plan),
        tangents_(tangents),
        varying_(varying),
        sweep_{.domain = source.domain, .parts = source.parts, .tile = source.tile} {
    for (const Transfer& transfer : source.transfers) {
      add(transfer, sweep_.transfers);
    }
    for (const Operation& operation : source.code) {
      add(operation);
    }
    for (const Transfer& deposit : source.deposits) {
      add(deposit, sweep_.deposits);
    }
  }

  Sweep take() { return std::move(sweep_); }

 private:
  using Opcode = bytecode::Opcode;
  using enum bytecode::Opcode;

  /// An operand's tangent times a factor, or times one.
  struct Term {
    Place operand;
    std::optional<Place> factor;
    bool negative = false;
  };

  void add(const Transfer& transfer, std::vector<Transfer>& list) {
    list.push_back(transfer);
    varying_.assign(transfer.result, varying_.contains(transfer.array));
    for (std::size_t k = 0; k < kTangents && varying_.contains(transfer.array); ++k) {
      list.push_back({transfer.scatter, tangents_.of(transfer.result, k),
                      tangents_.of(transfer.array, k), transfer.map});
    }
  }

  void add(const Operation& operation) {
    const Opcode opcode = operation.action.opcode();
    const Place result = operation.storage[0];
    const auto operands = operation.places().subspan(1);
    temporariesUsed_ = 0;
    value_.reset();
    terms_.clear();
    bool varies = std::ranges::any_of(operands, [&](Place x) { return varying_.contains(x); });
    // The tangents come first, because the result may overwrite an operand.
    if (varies && (opcode == Select || opcode == Min || opcode == Max)) {
      addChoice(operation);
    } else if (varies) {
      collectTerms(operation);
      varies = !terms_.empty();
      for (std::size_t k = 0; k < kTangents && varies; ++k) {
        addSum(tangents_.of(result, k), k);
      }
    }
    sweep_.code.push_back(value_ ? Operation(Copy, {result, *value_}) : operation);
    varying_.assign(result, varies);
  }

  Place temporary() {
    if (temporariesUsed_ == temporaries_.size()) {
      temporaries_.push_back(sweep_.domain == kScalarDomain ? plan_.scalars() : plan_.local());
    }
    return temporaries_[temporariesUsed_++];
  }

  template <class... Places>
  Place compute(Opcode opcode, Places... operands) {
    const Place result = temporary();
    sweep_.code.push_back({opcode, {result, operands...}});
    return result;
  }

  /// The instruction's own result, ahead of its time.
  Place value(Operation operation) {
    if (!value_) {
      value_ = operation.storage[0] = temporary();
      sweep_.code.push_back(operation);
    }
    return *value_;
  }

  void term(Place operand, std::optional<Place> factor = {}, bool negative = false) {
    if (varying_.contains(operand)) {
      terms_.push_back({operand, factor, negative});
    }
  }

  void product(Place a, Place b, bool negative = false) {
    term(a, b, negative);
    term(b, a, negative);
  }

  void addChoice(const Operation& operation) {
    const auto& x = operation.storage;
    const Opcode opcode = operation.action.opcode();
    const std::size_t first = opcode == Select ? 2 : 1;
    Place test = x[1];
    if (opcode != Select) {
      test = opcode == Min ? compute(Sub, x[1], x[2]) : compute(Sub, x[2], x[1]);
    }
    for (std::size_t k = 0; k < kTangents; ++k) {
      const auto tangent = [&](Place primal) {
        return varying_.contains(primal) ? tangents_.of(primal, k) : plan_.constant("0");
      };
      sweep_.code.push_back(
          {Select, {tangents_.of(x[0], k), test, tangent(x[first]), tangent(x[first + 1])}});
    }
  }

  void collectTerms(const Operation& operation) {
    const auto [result, a, b, c, d, e, f, g] = operation.storage;
    const Opcode opcode = operation.action.opcode();
    switch (opcode) {
      case Copy:
      case Neg: term(a, {}, opcode == Neg); break;
      case Add:
      case Sub:
        term(a);
        term(b, {}, opcode == Sub);
        break;
      case Fma:
      case Fms:
      case Fnma:
        term(c, {}, opcode == Fms);
        product(a, b, opcode == Fnma);
        break;
      case Fma3: term(g); [[fallthrough]];
      case Dot3: product(e, f); [[fallthrough]];
      case Dot2: product(c, d); [[fallthrough]];
      case Mul: product(a, b); break;
      case Fma2: term(e); [[fallthrough]];
      case Det2:
        product(c, d);
        product(a, b, opcode == Det2);
        break;
      case MulFma:
        term(d);
        collectComputedTerms(operation);
        break;
      case Horner2:
        term(e);
        term(c, d);
        [[fallthrough]];
      default: collectComputedTerms(operation);
    }
  }

  void collectComputedTerms(const Operation& operation) {
    const auto operands = operation.places().subspan(1);
    for (std::size_t i = 0; i < operands.size(); ++i) {
      if (varying_.contains(operands[i])) {
        if (const std::optional<Place> factor = partial(operation, i)) {
          term(operands[i], factor);
        }
      }
    }
  }

  /// The derivative by operand i, unless it is zero or `collectTerms` has it.
  std::optional<Place> partial(const Operation& operation, std::size_t i) {
    const auto [result, a, b, c, d, e, f, g] = operation.storage;
    const Place one = plan_.constant("1");
    const auto inverse = [&](Place x) { return compute(Div, one, x); };
    const auto squared = [&](Place x) { return compute(Mul, x, x); };
    switch (operation.action.opcode()) {
      case Mul3:
      case MulFma:
        return i < 3 ? std::optional(compute(Mul, i == 0 ? b : a, i == 2 ? b : c)) : std::nullopt;
      case Horner2:
        if (i < 2) {
          return compute(Mul, i == 0 ? b : a, d);
        }
        return i == 3 ? std::optional(compute(Fma, a, b, c)) : std::nullopt;
      case Div: return i == 0 ? inverse(b) : compute(Neg, compute(Div, value(operation), b));
      case Abs: return compute(Sign, a);
      case Sqrt: return compute(Div, plan_.constant("1/2"), value(operation));
      case Pow: return i == 0 ? powerRule(a, b) : compute(Mul, value(operation), compute(Log, a));
      case Exp: return value(operation);
      case Log: return inverse(a);
      case Sin: return compute(Cos, a);
      case Cos: return compute(Neg, compute(Sin, a));
      case Tan: return compute(Add, one, squared(value(operation)));
      case Asin: return inverse(compute(Sqrt, compute(Fnma, a, a, one)));
      case Acos: return compute(Neg, inverse(compute(Sqrt, compute(Fnma, a, a, one))));
      case Atan: return inverse(compute(Fma, a, a, one));
      case Atan2: {
        const Place numerator = i == 0 ? b : compute(Neg, a);
        return compute(Div, numerator, compute(Dot2, a, a, b, b));
      }
      case Sinh: return compute(Cosh, a);
      case Cosh: return compute(Sinh, a);
      case Tanh: return squared(inverse(compute(Cosh, a)));
      case Asinh: return inverse(compute(Sqrt, compute(Fma, a, a, one)));
      case Acosh: return inverse(compute(Sqrt, compute(Fms, a, a, one)));
      case Atanh: return inverse(compute(Fnma, a, a, one));
      case Erf: {
        const Place bell = compute(Exp, compute(Neg, squared(a)));
        return compute(Div, compute(Add, bell, bell), compute(Sqrt, plan_.constant("pi")));
      }
      case CosRoot:
      case Boys:
        if (i == 0) {
          const Place next = compute(operation.action.opcode(), a, compute(Add, b, one));
          return operation.action.opcode() == Boys ? compute(Neg, next) : next;
        }
        [[fallthrough]];
      default: return std::nullopt;
    }
  }

  /// b a^(b-1), which is 0 for b = 0 even where a is 0.
  Place powerRule(Place a, Place b) {
    const Place slope = compute(Mul, b, compute(Pow, a, compute(Sub, b, plan_.constant("1"))));
    return compute(Select, compute(Neg, compute(Abs, b)), slope, b);
  }

  /// Only the last instruction writes to the result, which may be the tangent of an operand.
  void addSum(Place result, std::size_t k) {
    const Place partialSum = temporary();
    std::optional<Place> sum;
    const std::size_t firstInstruction = sweep_.code.size();
    for (std::size_t i = 0; i < terms_.size(); ++i) {
      const Term& next = terms_[i];
      const Place x = tangents_.of(next.operand, k);
      if (!next.factor && !sum && !next.negative) {
        sum = x;
        continue;
      }
      if (!next.factor) {
        sweep_.code.push_back(sum ? Operation(next.negative ? Sub : Add, {partialSum, *sum, x})
                                  : Operation(Neg, {partialSum, x}));
      } else if (next.negative) {
        sweep_.code.push_back(
            {Fnma, {partialSum, *next.factor, x, sum ? *sum : plan_.constant("0")}});
      } else if (i + 1 < terms_.size() && terms_[i + 1].factor && !terms_[i + 1].negative) {
        const Term& other = terms_[++i];
        sweep_.code.push_back({sum ? Fma2 : Dot2,
                               {partialSum, *next.factor, x, *other.factor,
                                tangents_.of(other.operand, k), sum.value_or(x)}});
      } else {
        sweep_.code.push_back({sum ? Fma : Mul, {partialSum, *next.factor, x, sum.value_or(x)}});
      }
      sum = partialSum;
    }
    if (sweep_.code.size() == firstInstruction) {
      sweep_.code.push_back({Copy, {result, sum.value_or(result)}});
    }
    sweep_.code.back().storage[0] = result;
  }

  Plan& plan_;
  Tangents& tangents_;
  PlaceSet& varying_;
  Sweep sweep_;
  std::vector<Place> temporaries_;
  std::size_t temporariesUsed_ = 0;
  std::optional<Place> value_;
  std::vector<Term> terms_;
};

}  // namespace

void Tangents::attach(const Field& primal, std::size_t k, const Field& tangent) {
  const std::vector<Place> from = primal.blocks();
  const std::vector<Place> to = tangent.blocks();
  for (std::size_t i = 0; i < from.size(); ++i) {
    places_[k][from[i].key()] = to[i];
  }
}

Place Tangents::of(Place primal, std::size_t k) {
  const auto [entry, isNew] = places_[k].try_emplace(primal.key());
  if (isNew) {
    switch (primal.kind()) {
      case Place::Kind::Scalar: entry->second = plan_.scalars(); break;
      case Place::Kind::Array: entry->second = plan_.array(plan_.arrays()[primal.index()]); break;
      case Place::Kind::Local: entry->second = plan_.local(); break;
    }
  }
  return entry->second;
}

Routine Tangents::differentiate(const Routine& routine, PlaceSet& varying, const Field& outputs) {
  Routine result;
  for (const auto& sweep : routine.sweeps()) {
    result.append(SweepDifferentiator(plan_, *this, varying, *sweep).take());
  }
  for (const Field::Part& part : outputs.parts) {
    Sweep zeros{.domain = part.domain};
    for (std::size_t i = 0; i < part.places; ++i) {
      for (std::size_t k = 0; k < kTangents && !varying.contains(part.first + i); ++k) {
        zeros.code.push_back(
            {bytecode::Opcode::Copy, {of(part.first + i, k), plan_.constant("0")}});
      }
    }
    result.append(std::move(zeros));
  }
  return result;
}

}  // namespace homs::vm
