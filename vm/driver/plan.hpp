// What a driver is to do with each trajectory: its steps, its end, and where its rows are.
#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "homs/run.hpp"
#include "vm/engine/engine_settings.hpp"

namespace homs::vm {

struct Stepping {
  EngineSettings engine;
  /// With adaptive steps, 1 or -1 for their direction.
  Number tau;

  bool adaptive() const { return engine.adaptation.has_value(); }
};

inline constexpr std::uint64_t kMostSteps = 1'000'000'000'000'000'000;

struct Extent {
  /// kMostSteps if adaptive steps go on until a time.
  std::uint64_t wholeSteps = 0;
  /// With a fixed step: one more, shorter one, if the end is off the grid.
  std::optional<Number> shortStep;
  /// Absent if the run takes a number of adaptive steps.
  std::optional<Number> endTime;

  friend bool operator==(const Extent&, const Extent&) = default;
};

/// A level whose crossing gives a row, ends the trajectory, or changes its state.
struct Trigger {
  Threshold threshold;
  /// Where the crossing is located. The threshold of a stop lies just beyond it.
  Number level;
  bool stops = false;
  /// Changes the state, as an Orbit holds it, at the crossing. It needs adaptive steps, and no
  /// tangents.
  std::function<void(const Number& time, std::span<Number> state)> action;

  /// The rest of the step does not count.
  bool cutsStep() const { return stops || action; }
};

struct DriverPlan {
  Precision precision() const { return stepping.engine.precision; }
  Number givenTime(std::uint64_t index) const { return times[index].to(precision()); }
  /// The step has a row, if it is not the last.
  bool writesStep(std::uint64_t step) const;
  /// The first step after this one that has a row, or else the last whole step.
  std::uint64_t nextDue(std::uint64_t step) const;
  /// The message for a failure of step number `step`, counted from 1, which began at `time`.
  /// For a fixed step it ends with the words "or a smaller `tau`".
  std::string describeFailure(Failure failure, std::uint64_t step, const Number& time) const;

  Model model;
  Stepping stepping;
  Number startTime;
  Extent extent;
  /// One for each of the engine's thresholds.
  std::vector<Trigger> triggers;
  /// Each of these has a row.
  Times times;
  /// Absent if no step before the last has a row.
  std::optional<std::uint64_t> every;
  bool writesLastRow = false;
  /// A stop then has a row of its own, even at a step that has one.
  bool rowsHaveStatus = false;
  /// A step with more rows than this is taken again for the rest, which bounds their memory.
  std::size_t mostRowsAtOnce = 1;
  /// A trajectory that gets to its last whole step keeps its orbit at that step.
  bool keepsEnds = false;
};

}  // namespace homs::vm
