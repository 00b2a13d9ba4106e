// The values by which a run takes derivatives, and the names of the columns that hold them.
#pragma once

#include <string>
#include <vector>

#include "homs/run.hpp"
#include "vm/engine/engine_settings.hpp"
#include "vm/state/names.hpp"

namespace homs::vm {

/// Checked against a model.
class Derivatives {
 public:
  /// The names are those of start values and parameters, of their arrays, or `state`.
  Derivatives(const Model& model, const std::vector<std::string>& names);

  const std::vector<VariedElement>& by() const { return by_; }
  /// The parameters that are named, and those whose defaults follow from them.
  const std::vector<bool>& movedParameters() const { return movedParameters_; }

  /// The columns come as the rows of a matrix: `dx/dx`, `dx/dp`, ..., and then `dp/dx`, ...
  std::size_t columns() const { return stateSize_ * by_.size(); }
  std::string columnName(std::size_t column) const;
  /// Its place among the engine's derivatives.
  std::size_t resultOf(std::size_t column) const {
    return column % by_.size() * stateSize_ + column / by_.size();
  }
  std::size_t columnOf(std::size_t result) const {
    return result % stateSize_ * by_.size() + result / stateSize_;
  }
  /// The columns that a name such as `dx/dm` or `dq/dstate` stands for; none for another form.
  std::vector<std::size_t> find(std::string_view name) const;

 private:
  NamedRange rangeOf(std::string_view name) const;
  std::size_t positionOf(const VariedElement& element) const {
    return element.position + (element.parameter ? stateSize_ : 0);
  }

  std::size_t stateSize_;
  /// The state, and then the parameters.
  NameList names_;
  std::vector<VariedElement> by_;
  std::vector<bool> movedParameters_;
};

/// Sets the engine's tangents, and throws a MemoryError if they cannot fit in memory.
Derivatives requestTangents(const Model& model, const RunSettings& settings,
                            EngineSettings& engine);

inline constexpr const char* kPiecewiseWarning =
    "the model is piecewise, and derivatives are those of the piece in use; they are wrong once "
    "the orbit has passed a jump of the force. To be safe, give the jump a width, as with tanh";

}  // namespace homs::vm
