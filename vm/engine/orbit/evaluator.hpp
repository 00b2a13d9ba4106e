// The units of a model at single points, outside any engine.
#pragma once

#include <map>
#include <optional>
#include <span>
#include <vector>

#include "vm/engine/orbit/orbit_places.hpp"

namespace homs::vm {

/// It links each unit at its first use. Each thread needs its own.
class Evaluator {
 public:
  using Numbers = std::vector<Number>;

  /// With `movedParameters`, which is as in TangentSettings, it can also differentiate.
  Evaluator(Model model, Precision precision, std::optional<std::vector<bool>> movedParameters = {})
      : model_(std::move(model)),
        precision_(precision),
        movedParameters_(std::move(movedParameters)) {}

  /// Each element of a unit's results, at an orbit's state. The time is its start, unless given.
  Numbers evaluate(const bytecode::Unit& unit, const Orbit& at,
                   const std::optional<Number>& time = {}, const Number& tau = {}) {
    return run(link(&unit), at, time.value_or(at.startTime), tau);
  }
  /// The same for the time derivative of the state, whichever unit gives it.
  Numbers flow(const Orbit& at) { return run(link(nullptr), at, at.startTime, {}); }
  /// The last results along tangents of the parameters and the state. Empty ones stand for zeros.
  Numbers differentiate(std::span<const Number> parameters, std::span<const Number> state) {
    return last_->run(1, parameters, state);
  }
  /// For each chunk of a unit's results, whether its tangent may be other than zero.
  const std::vector<bool>& moved(const bytecode::Unit& unit) { return link(&unit).moved; }
  /// Frees the linked units, whose arrays may be large.
  void clear() { units_.clear(); }

 private:
  struct Linked {
    UnitInputs inputs;
    /// For the values, and then for their tangents.
    std::vector<RoutineId> routines;
    /// For each of those: the parameters, the state and the results.
    std::vector<View> views;
    std::vector<bool> moved;
    std::unique_ptr<Processor> processor;

    Numbers run(std::size_t k, std::span<const Number> parameters, std::span<const Number> state);
  };

  /// Null stands for the flow.
  Linked& link(const bytecode::Unit* unit);
  Numbers run(Linked& linked, const Orbit& at, const Number& time, const Number& tau);

  Model model_;
  Precision precision_;
  std::optional<std::vector<bool>> movedParameters_;
  std::map<const bytecode::Unit*, Linked> units_;
  Linked* last_ = nullptr;
};

}  // namespace homs::vm
