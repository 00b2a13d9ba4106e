// A driver for one orbit that is taken from time to time, and read wherever it stands.
#pragma once

#include <functional>
#include <string>

#include "vm/driver/driver.hpp"

namespace homs::vm {

class SingleOrbit final : private Observer {
 public:
  /// Takes the attempts since its last call, and returns how many may follow; 0 gives up.
  using Allowance = std::function<std::uint64_t(std::uint64_t)>;

  SingleOrbit(const Model& model, Stepping stepping);

  const Stepping& stepping() const { return plan_.stepping; }
  const Number& startTime() const { return plan_.startTime; }
  /// `tau` is as in Stepping.
  void load(const Orbit& orbit, const Number& tau);
  /// Goes on to the last whole step of the extent. Returns false if a step fails, or it gives up.
  bool approach(const Extent& extent, const Allowance& allowance = {});
  /// After `approach`, shows the very end. Later steps go on from the last whole one, so this
  /// changes none of their bits. Returns false if it fails.
  bool showEnd();
  bool showsEnd() const { return trajectory_.keepsEnd; }

  /// These tell of the point that is shown, which is on lane 0.
  Number time() const { return trajectory_.done() ? trajectory_.time : engine_.clock().time(0); }
  Quantities& quantities() { return engine_.quantities(); }
  /// These tell of the last whole step.
  std::uint64_t steps() const {
    return showsEnd() ? trajectory_.orbit.steps : engine_.clock().steps(0);
  }
  Orbit orbit();
  StepReport report() const { return engine_.control().report(0); }

  /// Why the orbit is lost, if it is.
  const std::string& failure() const { return failure_; }
  /// Those of all whole steps.
  const Histogram& iterations();

 private:
  void onEnd(const Point& point, MemberStatus status, const Fault* fault) override;

  DriverPlan plan_;
  Driver driver_;
  Engine& engine_ = driver_.engine();
  Trajectory trajectory_;
  std::string failure_;
  Histogram iterations_;
};

}  // namespace homs::vm
