#include "vm/driver/single_orbit.hpp"

#include <utility>

namespace homs::vm {
namespace {

DriverPlan planOfSingleOrbit(const Model& model, Stepping stepping) {
  stepping.engine.partialSteps = true;
  return {.model = model, .stepping = std::move(stepping), .keepsEnds = true};
}

}  // namespace

SingleOrbit::SingleOrbit(const Model& model, Stepping stepping)
    : plan_(planOfSingleOrbit(model, std::move(stepping))), driver_(plan_, plan_.stepping.engine) {
  driver_.observers().add(*this);
}

void SingleOrbit::load(const Orbit& orbit, const Number& tau) {
  driver_.unload();
  plan_.stepping.tau = tau;
  plan_.startTime = orbit.startTime;
  driver_.load(trajectory_, orbit);
  failure_.clear();
}

bool SingleOrbit::approach(const Extent& extent, const Allowance& allowance) {
  plan_.extent = extent;
  driver_.replan();
  if (showsEnd()) {
    load(trajectory_.orbit, plan_.stepping.tau);
  }
  for (std::uint64_t made = 0; failure_.empty() && !driver_.standsAtEnd(0);) {
    const std::uint64_t attempts = allowance ? allowance(made) : kMostSteps;
    if (attempts == 0) {
      return false;
    }
    made = driver_.advance(attempts);
  }
  return failure_.empty();
}

bool SingleOrbit::showEnd() {
  iterations();
  driver_.advance(0);
  Histogram ofShortStep;
  engine_.takeIterations(ofShortStep);
  return failure_.empty();
}

void SingleOrbit::onEnd(const Point& point, MemberStatus /*status*/, const Fault* fault) {
  trajectory_.time = point.time;
  if (fault != nullptr) {
    failure_ = fault->message;
  }
}

Orbit SingleOrbit::orbit() {
  Orbit orbit = trajectory_.orbit;
  if (!showsEnd()) {
    engine_.save(0, orbit);
  }
  return orbit;
}

const Histogram& SingleOrbit::iterations() {
  engine_.takeIterations(iterations_);
  return iterations_;
}

}  // namespace homs::vm
