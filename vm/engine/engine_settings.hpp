// What an engine is made for.
#pragma once

#include <optional>
#include <vector>

#include "vm/engine/methods/method_table.hpp"
#include "vm/engine/observe/energy_record.hpp"
#include "vm/engine/orbit/tangent_settings.hpp"
#include "vm/engine/orbit/threshold.hpp"

namespace homs::vm {

struct EngineSettings {
  Method method{};
  int order = 8;  ///< One that the model and method have.
  Precision precision;
  std::optional<Number> epsilon;
  TangentSettings tangents;
  /// Take as many orbits at once as suits the machine. Otherwise there is one lane.
  bool manyLanes = false;
  /// With `manyLanes`, the most orbits that it will be given.
  std::uint64_t orbits = ~std::uint64_t{0};
  /// At most this many threads work on the loops of a looped model.
  unsigned threads = 1;
  std::vector<Threshold> thresholds;
  /// If given, each lane chooses its own steps, and `tau` gives only their direction.
  std::optional<Adaptation> adaptation;
  /// It keeps the start of a step, which alarms need, and several points in one step.
  bool backups = false;
  /// It takes partial steps on its own lanes, and so needs no second engine for them.
  bool partialSteps = false;
  /// If given, it keeps an EnergyRecord for each orbit.
  std::optional<EnergySampling> energySampling;

  /// For the same steps of one orbit, and nothing else.
  EngineSettings bare() const {
    return {.method = method,
            .order = order,
            .precision = precision,
            .epsilon = epsilon,
            .adaptation = adaptation};
  }
};

}  // namespace homs::vm
