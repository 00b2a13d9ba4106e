// All that an Integrator has gained by stepping, for the Python package to pickle.
#pragma once

#include "homs/integrator.hpp"
#include "vm/engine/orbit/orbit.hpp"

namespace homs {

struct IntegratorAccess {
  struct Saved {
    /// At its last whole step.
    vm::Orbit orbit;
    Number tau;
    /// The time of `stepTo`, if that came last.
    std::optional<Number> shownTime;
  };

  static Saved save(const Integrator& integrator);
  /// For an integrator with the model, settings and start of the saved one.
  static void restore(Integrator& integrator, Saved saved);
};

}  // namespace homs
