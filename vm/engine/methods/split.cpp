// An explicit splitting, with the whole step as one routine.
#include <cmath>

#include <algorithm>
#include <cmath>

#include "vm/engine/methods/splittings.hpp"
#include "vm/engine/methods/stepper.hpp"

namespace homs::vm {
namespace {

class SplitStepper final : public Stepper {
 public:
  SplitStepper(Plan& plan, const OrbitPlaces& orbit, int order)
      : planes_(orbit.planes),
        method_(splitting(order)),
        weights_(plan.scalars(method_.weights.size())),
        delays_(plan.scalars(method_.weights.size())),
        q_(planeFields(plan, orbit)),
        p_(planeFields(plan, orbit)) {
    const Place stageTime = plan.scalars();
    const LinkedUnit unit(plan, plan.program().split,
                          {orbit.tau, stageTime, orbit.parameters, q_[0], p_[0]},
                          plan.program().coordinates);
    PlaneLinker linker(plan, orbit);
    linker.addInput(q_);
    linker.addInput(p_);
    force_ = linker.extend(unit.kernel("force"), false);
    if (unit.has("velocity")) {
      velocity_ = linker.extend(unit.kernel("velocity"), false);
    }
    const auto force = [&](Routine& routine, std::size_t stage) {
      if (plan.program().timeDependent) {
        routine.emit(bytecode::Opcode::Add, {stageTime, orbit.time, delays_ + stage});
      }
      routine.append(force_.routine);
    };

    Routine restart = orbit.clock(plan, false);
    for (std::size_t k = 0; k < planes_.size(); ++k) {
      restart.each(bytecode::Opcode::Copy, {q_[k], planes_[k].q});
      restart.each(bytecode::Opcode::Copy, {p_[k], planes_[k].p});
    }
    if (method_.kickFirst) {
      force(restart, 0);
    }
    setRoutines(plan, unit.setup(), restart);

    Routine step;
    const std::size_t last = method_.weights.size() - 1;
    if (!method_.kickFirst) {
      drift(step, 0);
    }
    for (std::size_t stage = method_.kickFirst ? 0 : 1; stage < last; stage += 2) {
      if (stage > 0) {
        force(step, stage);
      }
      kickAndDrift(step, stage);
    }
    commit(step, q_, &Plane::q, &Plane::dq);
    if (method_.kickFirst) {
      // At the committed position and time, so that this force also opens the next step.
      step.append(orbit.clock(plan, true));
      force(step, 0);
      kick(step, last);
    }
    commit(step, p_, &Plane::p, &Plane::dp);
    if (!method_.kickFirst) {
      step.append(orbit.clock(plan, true));
    }
    step_ = plan.add(step);

    addMultiples(plan);
  }

  void setStep(Processor& processor, const Number& tau) override {
    const double step = tau.toDouble();
    for (const Multiple& multiple : multiples_) {
      // Locating a crossing sets many steps, so double takes no detour through multiprecision.
      processor.fill(multiple.place, tau.precision() == Precision()
                                         ? std::fma(step, multiple.high, step * multiple.low)
                                         : tau * multiple.fraction);
    }
  }

  LaneMask step(Processor& processor, LaneMask /*lanes*/) override {
    processor.run(step_);
    return 0;
  }

 private:
  /// A register that holds a fraction of the step.
  struct Multiple {
    Place place;
    Number fraction;
    double high = fraction.toDouble();
    double low = (fraction - high).toDouble();
  };

  void addMultiples(const Plan& plan) {
    // So that a fraction times the step is rounded only once.
    constexpr int kGuardDigits = 15;
    const Precision wider = Precision::decimalDigits(
        std::min(plan.precision().digits() + kGuardDigits, limits::kPrecisionDigits));
    Number delay;
    for (std::size_t stage = 0; stage < method_.weights.size(); ++stage) {
      const Number fraction = Number::parse(method_.weights[stage], wider);
      if (weight(stage) == weights_ + stage) {
        multiples_.push_back({weight(stage), fraction});
      }
      if (!method_.isKick(stage)) {
        delay = delay + fraction;
      } else if (plan.program().timeDependent) {
        multiples_.push_back({delays_ + stage, delay});
      }
    }
  }

  /// The second half of a step mirrors the first, and shares its registers.
  Place weight(std::size_t stage) const {
    return weights_ + std::min(stage, method_.weights.size() - 1 - stage);
  }

  void kick(Routine& step, std::size_t stage) const {
    for (std::size_t k = 0; k < planes_.size(); ++k) {
      step.each(Glue::Advance, {p_[k], planes_[k].dp, force_.outputs[k], weight(stage)});
    }
  }

  void drift(Routine& step, std::size_t stage) const {
    if (velocity_) {
      step.append(velocity_->routine);
    }
    for (std::size_t k = 0; k < planes_.size(); ++k) {
      step.each(Glue::Advance,
                {q_[k], planes_[k].dq, velocity_ ? velocity_->outputs[k] : p_[k], weight(stage)});
    }
  }

  void kickAndDrift(Routine& step, std::size_t stage) const {
    if (velocity_) {
      kick(step, stage);
      drift(step, stage + 1);
      return;
    }
    for (std::size_t k = 0; k < planes_.size(); ++k) {
      step.each(Glue::KickDrift, {q_[k], planes_[k].dq, planes_[k].dp, planes_[k].p,
                                  force_.outputs[k], weight(stage), weight(stage + 1)});
    }
  }

  void commit(Routine& step, const std::vector<Field>& stages, Field Plane::*state,
              Field Plane::*increment) const {
    for (std::size_t k = 0; k < planes_.size(); ++k) {
      step.each(Glue::Commit, {stages[k], planes_[k].*state, planes_[k].*increment});
    }
  }

  std::vector<Plane> planes_;
  Splitting method_;
  std::vector<Multiple> multiples_;
  /// What each fraction has beyond its nearest double.
  std::vector<double> tails_;
  /// For each stage, its weight times the step, and the time that the drifts before it took.
  Place weights_;
  Place delays_;
  /// The values at the current stage.
  std::vector<Field> q_;
  std::vector<Field> p_;
  PlaneKernel force_;
  std::optional<PlaneKernel> velocity_;
  RoutineId step_{};
};

}  // namespace

std::unique_ptr<Stepper> makeSplit(Plan& plan, const OrbitPlaces& orbit, int order) {
  return std::make_unique<SplitStepper>(plan, orbit, order);
}

}  // namespace homs::vm
