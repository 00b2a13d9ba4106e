#include "vm/driver/plan.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace homs::vm {

bool DriverPlan::writesStep(std::uint64_t step) const {
  return every && (*every == 0 ? step == 0 : *every == 1 || step % *every == 0);
}

std::uint64_t DriverPlan::nextDue(std::uint64_t step) const {
  if (!every || *every == 0 || *every > extent.wholeSteps) {
    return extent.wholeSteps;
  }
  return std::min(*every == 1 ? step + 1 : step - step % *every + *every, extent.wholeSteps);
}

std::string DriverPlan::describeFailure(Failure failure, std::uint64_t step,
                                        const Number& time) const {
  const std::string where = fmt::format("in step {}, from t = {}", step, time.toDouble());
  if (stepping.adaptive()) {
    const bool massVaries = model.program().find(bytecode::kMassSigns) != nullptr;
    return fmt::format(
        "the steps shrink to nothing {}; there the orbit meets a singularity{}, or a force keeps "
        "jumping. If it only passes very close to one, use more `digits`",
        where, massVaries ? ", or its mass matrix turns singular" : "");
  }
  const std::string remedy = fmt::format(
      "with `tau={}`; {}use `adaptive`, or a smaller `tau`", stepping.tau.toDouble(),
      failure == Failure::SingularMass
          ? "choose coordinates that are regular there, or if the orbit only passes close by, "
          : "");
  if (failure == Failure::Diverged) {
    return fmt::format("the {} did not converge {}, {}",
                       methodInfo(stepping.engine.method).iteration, where, remedy);
  }
  if (failure == Failure::SingularMass) {
    return fmt::format("the mass matrix turns singular {}, or just after, {}", where, remedy);
  }
  return fmt::format("a value is not finite {}, {}", where, remedy);
}

}  // namespace homs::vm
