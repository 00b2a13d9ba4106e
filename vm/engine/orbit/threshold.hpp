// A level that the engine looks out for.
#pragma once

#include <vector>

#include "vm/state/state_layout.hpp"

namespace homs::vm {

/// Fires when a quantity crosses a level.
struct Threshold {
  Quantity quantity{};
  Number level;
  /// Fire when the value was below the level before the step, and is at or above it afterwards.
  bool upward = true;
  /// Fire when it was above, and is at or below.
  bool downward = false;

  bool firesBetween(const Number& before, const Number& after) const {
    return (upward && before < level && after >= level) ||
           (downward && before > level && after <= level);
  }
};

/// What a watched quantity did in the last step.
struct ThresholdReading {
  /// It has crossed the level, or may have inside the step. Only then is the rest filled in.
  bool fired = false;
  Number before;
  Number after;
  /// Its Legendre coefficients over the step, less the level; empty if the method has none.
  std::vector<Number> shape;
};

}  // namespace homs::vm
