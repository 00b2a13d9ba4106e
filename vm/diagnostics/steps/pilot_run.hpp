// A quick look along an orbit, with adaptive steps in double.
#pragma once

#include <limits>
#include <optional>
#include <vector>

#include "vm/engine/engine.hpp"

namespace homs::vm {

/// An orbit at its own step 0, and how far to follow it.
struct Arc {
  Orbit start;
  Number endTime;
  /// It also ends where one of these fires.
  std::vector<Threshold> stops;
  /// Those of the run that it stands for, with which the work spent on it keeps in proportion.
  double steps = std::numeric_limits<double>::infinity();
};

struct PilotRun {
  EnergyRecord energy;
  /// The time at which the steps shrank to nothing.
  std::optional<double> singularity;
  /// The stretch around the shortest step that the motion called for.
  Arc hardest;
  /// A few states, from the start on.
  std::vector<Orbit> samples;
};

/// Stops early rather than take more than some tenths of a second. Gives nothing for a model that
/// is too large to get anywhere in that time.
std::optional<PilotRun> runPilot(const Model& model, const Arc& arc);

}  // namespace homs::vm
