// Where an orbit lies in an executable. The engine, the method and the observers share these
// places.
#pragma once

#include <memory>
#include <string>
#include <vector>

#include "vm/engine/link/linked_unit.hpp"
#include "vm/engine/link/replicas.hpp"
#include "vm/engine/orbit/clock.hpp"
#include "vm/engine/orbit/orbit.hpp"
#include "vm/engine/orbit/tangent_settings.hpp"

namespace homs::vm {

/// A state, or a tangent at it.
struct StatePoint {
  explicit StatePoint(Executable& executable);

  Field state;
  /// Within a step, the increments so far. Between steps, what rounding has left of them.
  Field carry;
  /// The parts of those two for the coordinates and the momenta.
  Field q;
  Field p;
  Field dq;
  Field dp;
};

struct OrbitPlaces {
  OrbitPlaces(Executable& executable, const TangentSettings& tangents, bool adaptive = false);

  std::vector<Field> ofEachPoint(Field StatePoint::*member) const;

  /// For a unit that works on the orbit itself.
  UnitInputs inputs() const { return inputsAt(clock.time, points[0].state); }
  UnitInputs inputsAt(Place time, Field state) const {
    return {clock.tau, time, parameters, std::move(state)};
  }

  ClockPlaces clock;
  Field parameters;
  /// The orbit, and then its tangents.
  std::vector<StatePoint> points;
  /// For each tangent, its part in the parameters. These are empty unless one moves a parameter.
  std::vector<Field> parameterTangents;
  std::vector<bool> movedParameters;
};

/// Declares an entry of Orbit::memory. The engine loads and saves it.
struct MemoryField {
  std::string name;
  Field field;
  /// No step changes it.
  bool constant = false;
  /// It has a value at each of the stages on an orbit's lanes.
  bool onStageLanes = false;
};

/// A kernel with its tangents, and its outputs for each point.
struct TangentKernel {
  Routine routine;
  std::vector<Field> outputs;
  /// For each chunk of the outputs, whether its tangents may be other than zero.
  std::vector<bool> moved;

  bool moves() const { return std::ranges::count(moved, true) > 0; }
};

/// Extends a unit's kernels from the orbit to its tangents.
class TangentLinker {
 public:
  TangentLinker(Executable& executable, std::size_t tangents);
  /// With the parameters as an input.
  TangentLinker(Executable& executable, const OrbitPlaces& orbit);

  /// Makes `fields[k]`, for k > 0, the tangents of the input `fields[0]`.
  void addInput(const std::vector<Field>& fields);
  /// The same for just some chunks of it.
  void addInput(const std::vector<Field>& fields, const std::vector<bool>& chunks);
  /// This comes before the unit's other kernels.
  Routine extendSetup(const LinkedUnit& unit) { return extend({unit.setup()}, true).routine; }
  /// Later kernels may use what this one leaves behind if `lasting` holds.
  TangentKernel extend(const LinkedUnit::Kernel& kernel, bool lasting);

 private:
  Executable& executable_;
  Replicas tangents_;
  std::unique_ptr<ReplicationRule> rule_;
  PlaceSet varying_;
};

/// A new field in the shape of the coordinates for each point.
std::vector<Field> fieldPerPoint(Executable& executable, const OrbitPlaces& orbit);

}  // namespace homs::vm
