// Finding the elements that a name such as `q`, `r[2]` or `r[0][1]` stands for.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <unordered_map>
#include <vector>

#include "vm/state/state_layout.hpp"

namespace homs::vm {

/// Consecutive elements of a NameList.
struct NamedRange {
  std::size_t first = 0;
  std::size_t count = 1;
  std::vector<std::uint64_t> shape;
};

/// An element by which the members of an ensemble differ, or by which a derivative is taken.
struct VariedElement {
  bool parameter = false;  ///< Otherwise `position` is in the state.
  std::size_t position = 0;

  friend auto operator<=>(const VariedElement&, const VariedElement&) = default;
};

/// Variables laid end to end. Names of elements are made on demand, as there may be millions.
class NameList {
 public:
  static NameList ofState(const bytecode::Program& program);
  /// The positions are those of a StateLayout.
  static NameList ofQuantities(const bytecode::Program& program);

  NameList() = default;
  explicit NameList(const std::vector<bytecode::Variable>& variables) { append(variables); }
  /// Of two variables with one name, `find` gives the earlier.
  void append(const std::vector<bytecode::Variable>& variables);

  std::size_t size() const { return size_; }
  /// Nothing for an unknown variable. Throws an InputError for a bad index on a known one.
  std::optional<NamedRange> find(std::string_view name) const;
  /// Like `find`, but an unknown name is an error. `kind` reads like "a parameter".
  NamedRange get(std::string_view name, const std::string& kind) const;
  /// Like `get`, for a name that must stand for a single element.
  std::size_t element(std::string_view name, const std::string& kind) const;
  std::string nameAt(std::size_t position) const;

 private:
  std::vector<bytecode::Variable> variables_;
  std::vector<std::size_t> firsts_;
  std::unordered_map<std::string, std::size_t> byName_;
  std::size_t size_ = 0;
};

/// `[6][3]`, as in a declaration.
std::string shapeText(const std::vector<std::uint64_t>& shape);

}  // namespace homs::vm
