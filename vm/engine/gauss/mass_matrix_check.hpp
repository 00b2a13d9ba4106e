// Notices when the mass matrix of a Lagrangian turns singular.
#pragma once

#include "vm/engine/orbit/orbit_places.hpp"

namespace homs::vm {

/// For a model that has the unit bytecode::kMassSigns.
class MassMatrixCheck {
 public:
  MassMatrixCheck(Executable& executable, const OrbitPlaces& orbit);

  /// Takes note of the matrix at the orbits' present points.
  const Routine& restart() const { return restart_; }
  /// After a step: the lanes whose matrix has passed through a singular one.
  LaneMask check(Processor& processor) const { return flaggedBy(processor, check_); }
  /// The lanes whose matrix is about to turn singular, as their velocities carry them on.
  LaneMask foresee(Processor& processor) const;

 private:
  static LaneMask flaggedBy(Processor& processor, RoutineId routine);

  /// The number of steps by which to look ahead.
  Place steps_;
  Routine restart_;
  RoutineId check_{};
  RoutineId lookAhead_{};
};

}  // namespace homs::vm
