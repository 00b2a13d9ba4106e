// An explicit splitting, with the whole step as one routine.
#include "vm/engine/methods/split.hpp"

#include <algorithm>
#include <cmath>

#include "vm/engine/link/elementwise.hpp"
#include "vm/engine/methods/splittings.hpp"

namespace homs::vm {
namespace {

class SplitStepper final : public Stepper {
 public:
  SplitStepper(Executable& executable, const OrbitPlaces& orbit, const StepperSettings& settings)
      : Stepper(orbit),
        points_(orbit.points),
        method_(splitting(settings.order)),
        stepPerLane_(settings.stepPerLane),
        weights_(executable.scalars(method_.weights.size())),
        delays_(executable.scalars(method_.weights.size())),
        q_(fieldPerPoint(executable, orbit)),
        p_(fieldPerPoint(executable, orbit)) {
    const Place stageTime = executable.scalars();
    const LinkedUnit unit(executable, executable.program().unit(bytecode::kSplit),
                          orbit.inputsAt(stageTime, joined({q_.data(), p_.data()})));
    TangentLinker linker(executable, orbit);
    Routine setup = linker.extendSetup(unit);
    if (unit.has("velocity")) {
      const LinkedUnit::Kernel& velocity = unit.kernel("velocity");
      if (isElementwise(velocity.routine, p_[0], velocity.outputs)) {
        const TangentKernel diagonal = linker.extend(velocity, false);
        setup.each(bytecode::Opcode::Copy, {p_[0], executable.constant("1")});
        setup.append(diagonal.routine);
        diagonal_ = velocity.outputs;
        if (diagonal.moves()) {
          diagonalTangents_ = diagonal.outputs;
        }
      } else {
        linker.addInput(p_);
        coupledVelocity_ = linker.extend(velocity, false);
      }
    }
    linker.addInput(q_);
    force_ = linker.extend(unit.kernel("force"), false);
    const auto force = [&](Routine& routine, std::size_t stage) {
      if (executable.program().timeDependent) {
        routine.emit(bytecode::Opcode::Add, {stageTime, orbit.clock.time, delays_ + stage});
      }
      routine.append(force_.routine);
    };

    Routine restart = orbit.clock.read();
    for (std::size_t k = 0; k < points_.size(); ++k) {
      restart.each(bytecode::Opcode::Copy, {q_[k], points_[k].q});
      if (coupledVelocity_) {
        restart.each(bytecode::Opcode::Copy, {p_[k], points_[k].p});
      }
    }
    if (method_.kickFirst) {
      force(restart, 0);
    }
    addMultiples(executable);
    if (stepPerLane_) {
      scratch_ = {executable.coordinateField(), executable.coordinateField()};
      for (Multiple& multiple : multiples_) {
        multiple.parts = executable.scalars(2);
        setup.emit(bytecode::Opcode::Dot2, {multiple.place, orbit.clock.tau, multiple.parts,
                                            orbit.clock.tau, multiple.parts + 1});
      }
    }
    setRoutines(executable, setup, restart);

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
    for (std::size_t k = 0; k < points_.size(); ++k) {
      step.each(Glue::Commit, {q_[k], points_[k].q, points_[k].dq});
    }
    if (method_.kickFirst) {
      // At the committed position and time, so that this force also opens the next step.
      step.append(orbit.clock.tick(executable));
      force(step, 0);
    }
    for (std::size_t k = 0; k < points_.size(); ++k) {
      const StatePoint& point = points_[k];
      if (method_.kickFirst) {
        step.each(bytecode::Opcode::Fma, {point.dp, weight(last), force_.outputs[k], point.dp});
      }
      step.each(Glue::Commit, {coupledVelocity_ ? p_[k] : point.p, point.p, point.dp});
    }
    if (!method_.kickFirst) {
      step.append(orbit.clock.tick(executable));
    }
    step_ = executable.add(step);
  }

  void bind(Processor& processor) override {
    for (const Multiple& multiple :
         std::span(multiples_).first(stepPerLane_ ? multiples_.size() : 0)) {
      processor.fill(multiple.parts, multiple.high);
      processor.fill(multiple.parts + 1, multiple.low);
    }
  }

  void setStep(Processor& processor, const Number& tau) override {
    if (stepPerLane_) {
      return;
    }
    const double step = tau.toDouble();
    for (const Multiple& multiple : multiples_) {
      // Locating a crossing sets many steps, so double takes no detour through multiprecision.
      processor.fill(multiple.place, tau.precision() == Precision()
                                         ? std::fma(step, multiple.high, step * multiple.low)
                                         : tau * multiple.fraction);
    }
  }

  StepFailures propose(Processor& processor, LaneMask /*lanes*/, StepKind /*kind*/) override {
    processor.run(step_);
    return {};
  }

 private:
  /// A register that holds a fraction of the step.
  struct Multiple {
    Place place;
    Number fraction;
    double high = fraction.toDouble();
    double low = (fraction - high).toDouble();
    /// With a step for each lane, the registers of those two.
    Place parts;
  };

  void addMultiples(const Executable& executable) {
    // So that a fraction times the step is rounded only once.
    constexpr int kGuardDigits = 15;
    const Precision wider = Precision::decimalDigits(
        std::min(executable.precision().digits() + kGuardDigits, limits::kPrecisionDigits));
    Number delay;
    for (std::size_t stage = 0; stage < method_.weights.size(); ++stage) {
      const Number fraction = Number::parse(method_.weights[stage], wider);
      if (weight(stage) == weights_ + stage) {
        multiples_.push_back({weight(stage), fraction});
      }
      if (!method_.isKick(stage)) {
        delay = delay + fraction;
      } else if (executable.program().timeDependent) {
        multiples_.push_back({delays_ + stage, delay});
      }
    }
  }

  /// The second half of a step mirrors the first, and shares its registers.
  Place weight(std::size_t stage) const {
    return weights_ + std::min(stage, method_.weights.size() - 1 - stage);
  }

  // The glue of a stage loads its weights once for all lanes. Plain instructions give the same
  // bits.
  void advance(Routine& step, const Field& value, const Field& increment, const Field& rate,
               Place length) const {
    if (stepPerLane_) {
      step.each(bytecode::Opcode::Fma, {increment, length, rate, increment});
      step.each(bytecode::Opcode::Fma, {value, length, rate, value});
    } else {
      step.each(Glue::Advance, {value, increment, rate, length});
    }
  }

  void kickAndDriftPerLane(Routine& step, std::size_t k, std::size_t stage) const {
    using enum bytecode::Opcode;
    const auto& [state, carry, q, p, dq, dp] = points_[k];
    const auto& [momentum, length] = scratch_;
    step.each(Add, {momentum, p, dp});
    advance(step, momentum, dp, force_.outputs[k], weight(stage));
    if (!diagonal_) {
      advance(step, q_[k], dq, momentum, weight(stage + 1));
      return;
    }
    step.each(Mul, {length, weight(stage + 1), *diagonal_});
    step.each(Fma, {dq, length, momentum, dq});
    step.each(Fma, {q_[k], length, momentum, q_[k]});
  }

  /// Unless M is coupled, only a drift that opens the step stands alone.
  void drift(Routine& step, std::size_t stage) const {
    if (coupledVelocity_) {
      step.append(coupledVelocity_->routine);
    }
    for (std::size_t k = 0; k < points_.size(); ++k) {
      const Field* velocity = coupledVelocity_ ? &coupledVelocity_->outputs[k] : &points_[k].p;
      if (diagonal_) {
        step.each(bytecode::Opcode::Mul, {p_[k], *diagonal_, *velocity});
        velocity = &p_[k];
      }
      advance(step, q_[k], points_[k].dq, *velocity, weight(stage));
    }
    driftByMasses(step, stage, points_[0].p);
  }

  /// The part of the tangents' drift that comes from the tangents of a diagonal M.
  void driftByMasses(Routine& step, std::size_t stage, const Field& momentum) const {
    for (std::size_t k = 1; k < diagonalTangents_.size(); ++k) {
      step.each(bytecode::Opcode::Mul, {p_[k], diagonalTangents_[k], momentum});
      advance(step, q_[k], points_[k].dq, p_[k], weight(stage));
    }
  }

  void kickAndDrift(Routine& step, std::size_t stage) const {
    for (std::size_t k = 0; k < points_.size(); ++k) {
      const auto& [state, carry, q, p, dq, dp] = points_[k];
      const Field& force = force_.outputs[k];
      if (coupledVelocity_) {
        advance(step, p_[k], dp, force, weight(stage));
      } else if (stepPerLane_) {
        kickAndDriftPerLane(step, k, stage);
      } else if (diagonal_) {
        step.each(Glue::KickScaleDrift,
                  {q_[k], dq, dp, p, *diagonal_, force, weight(stage), weight(stage + 1)});
      } else {
        step.each(Glue::KickDrift, {q_[k], dq, dp, p, force, weight(stage), weight(stage + 1)});
      }
    }
    if (coupledVelocity_) {
      drift(step, stage + 1);
    } else if (!diagonalTangents_.empty()) {
      step.each(bytecode::Opcode::Add, {p_[0], points_[0].p, points_[0].dp});
      driftByMasses(step, stage + 1, p_[0]);
    }
  }

  std::vector<StatePoint> points_;
  Splitting method_;
  bool stepPerLane_;
  std::array<Field, 2> scratch_;
  std::vector<Multiple> multiples_;
  /// For each stage, its weight times the step, and the time that the drifts before it took.
  Place weights_;
  Place delays_;
  /// The values at the current stage. Only a coupled M needs those of the momenta.
  std::vector<Field> q_;
  std::vector<Field> p_;
  TangentKernel force_;
  /// With neither of these, M is the identity.
  std::optional<Field> diagonal_;
  std::optional<TangentKernel> coupledVelocity_;
  /// For each point. Empty unless the masses depend on a parameter that moves.
  std::vector<Field> diagonalTangents_;
  RoutineId step_{};
};

}  // namespace

std::unique_ptr<Stepper> makeSplit(Executable& executable, const OrbitPlaces& orbit,
                                   const StepperSettings& settings) {
  return std::make_unique<SplitStepper>(executable, orbit, settings);
}

}  // namespace homs::vm
