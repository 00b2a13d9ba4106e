// The one loop that takes orbits to a time. Runs, ensembles, the Integrator and the search for
// periodic orbits all use it.
#pragma once

#include <bit>
#include <vector>

#include "vm/driver/point_locator.hpp"

namespace homs::vm {

/// Takes the trajectories on the lanes of an engine through a plan, and tells its observers.
class Driver {
 public:
  /// `settings` are the plan's, apart from lanes and threads.
  Driver(const DriverPlan& plan, const EngineSettings& settings);

  Engine& engine() { return engine_; }
  Observers& observers() { return observers_; }

  /// The trajectories on the lanes.
  std::size_t count() const { return static_cast<std::size_t>(std::popcount(busy_)); }
  /// Puts a trajectory on the first free lane, where it stays until it is done or unloaded. The
  /// orbit may be its own.
  void load(Trajectory& trajectory, const Orbit& orbit);
  /// After a change of the plan's extent.
  void replan();

  /// Sees to all points that are due, and makes up to so many attempts. It makes none if a lane has
  /// come free, so that this can be filled first. Returns their number.
  std::uint64_t advance(std::uint64_t attempts);
  /// The lane is at its last whole step, and the next `advance` ends its trajectory.
  bool standsAtEnd(std::size_t lane) const;
  /// Reports the points that are waiting, and brings the trajectories' figures up to date.
  void rest();
  /// Brings their orbits up to date too.
  void saveOrbits();
  /// Frees all lanes.
  void unload();

  bool mayHaveMissedCrossings() const { return locator_.hasGivenUp(); }

 private:
  Point pointOn(std::size_t lane);
  void enter(std::size_t lane);
  void begin(const Point& start);
  bool attendPauses();
  void close(std::size_t lane);
  /// Returns whether the trajectory still needs its lane.
  bool follow(std::size_t lane, PointLocator::Outcome outcome);
  void fail(std::size_t lane, Failure failure);
  void takeEnergy(std::size_t lane);
  void takeStock(std::size_t lane);
  void free(std::size_t lane);

  const DriverPlan& plan_;
  Engine engine_;
  Observers observers_;
  PointLocator locator_;
  std::vector<Trajectory*> lanes_;
  LaneMask busy_ = 0;
  /// Loaded since the last `advance`. All are loaded before any is read, as the engine evaluates a
  /// quantity for all lanes at once.
  LaneMask fresh_ = 0;
  /// Their next adaptive step would get to the end.
  LaneMask ended_ = 0;
};

}  // namespace homs::vm
