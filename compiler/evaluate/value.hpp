// What an expression of the model language evaluates to at compile time.
#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "compiler/graph/graph.hpp"

namespace homs::compiler {

struct Array;

/// An array, an integer that varies with the open loops, or else a term.
struct Value {
  Term term;
  std::optional<IndexId> index;
  std::shared_ptr<const Array> array;

  Value() = default;
  Value(Term value) : term(value) {}
  Value(std::shared_ptr<const Array> value) : array(std::move(value)) {}
  static Value ofIndex(IndexId id) {
    Value value;
    value.index = id;
    return value;
  }

  bool isRational() const { return !array && !index && term.isRational(); }
  friend bool operator<(const Value& a, const Value& b) {
    return std::tie(a.term, a.index, a.array) < std::tie(b.term, b.index, b.array);
  }
};

using Shape = std::vector<std::uint64_t>;

/// A rectangular array, as a rule for its elements.
struct Array {
  Shape shape;
  /// Takes one integer for each extent, already known to be in range.
  std::function<Value(std::span<const Value>)> element;
  /// Its elements are not written out anywhere, and may be very many.
  bool lazy = false;
};

/// `[6][3]`, or `a scalar`.
inline std::string shapeText(const Shape& shape) {
  std::string text = shape.empty() ? "a scalar" : "";
  for (const std::uint64_t extent : shape) {
    text += "[" + std::to_string(extent) + "]";
  }
  return text;
}

}  // namespace homs::compiler
