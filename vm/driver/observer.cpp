#include "vm/driver/observer.hpp"

namespace homs::vm {

void Observers::finish(const Point& point, MemberStatus status, bool withRow) const {
  if (!withRow || row(point, status)) {
    conclude(point, status, nullptr);
  }
}

void Observers::fail(const Point& point, const Fault& fault) const {
  conclude({point.trajectory, point.steps, point.time}, MemberStatus::Diverged, &fault);
}

void Observers::failStep(const Point& point, Failure failure) const {
  fail(point, {plan_.describeFailure(failure, point.steps + 1, point.time), true});
}

void Observers::conclude(const Point& point, MemberStatus status, const Fault* fault) const {
  tell(&Observer::onEnd, point, status, fault);
  Trajectory& trajectory = point.trajectory;
  trajectory.stage = Trajectory::Stage::Done;
  trajectory.varied = std::vector<Number>();
  if (!trajectory.keepsEnd) {
    trajectory.orbit = {};
  }
}

}  // namespace homs::vm
