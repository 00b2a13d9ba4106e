// One orbit on its way through a plan.
#pragma once

#include <cstdint>
#include <vector>

#include "vm/engine/observe/energy_record.hpp"
#include "vm/engine/orbit/orbit.hpp"
#include "vm/number/cells.hpp"

namespace homs::vm {

struct Trajectory {
  enum class Stage : std::uint8_t { Waiting, OnLane, Done };

  bool done() const { return stage == Stage::Done; }

  Stage stage = Stage::Waiting;
  /// It has been checked at step 0, and has its start energy.
  bool begun = false;
  /// The row of the current step is written, or the step has none.
  bool settled = false;
  Number startEnergy;
  /// `steps` is current when the driver rests. The lists are empty for a member that has not begun,
  /// and stale on a lane.
  Orbit orbit;
  /// Rows that the sink has not had yet.
  Cells rows;
  /// The number of given times that have their rows.
  std::uint64_t timesDone = 0;
  /// The largest error of the energy in a row.
  Number rowError;

  // No checkpoint keeps the rest.
  std::uint64_t member = 0;
  /// The values by which it differs from other members, until it is done.
  std::vector<Number> varied;
  /// `orbit` is the one at its last whole step, and outlasts its end.
  bool keepsEnd = false;
  /// These three are current when the driver rests.
  EnergyRecord energy;
  Number time;
  /// It stands at the last adaptive step before the end.
  bool ended = false;
};

}  // namespace homs::vm
