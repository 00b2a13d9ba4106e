// The kick-move-kick step. The closing kick's force also opens the next step.
#include "vm/engine/methods/kick_move_kick.hpp"

#include "vm/engine/solve/push_solver.hpp"

namespace homs::vm {
namespace {

class KickMoveKickStepper final : public Stepper {
 public:
  KickMoveKickStepper(Executable& executable, const OrbitPlaces& orbit,
                      const StepperSettings& settings)
      : Stepper(orbit),
        points_(orbit.points),
        iterate_(fieldPerPoint(executable, orbit)),
        kicked_(fieldPerPoint(executable, orbit)),
        last_(fieldPerPoint(executable, orbit)),
        change_(fieldPerPoint(executable, orbit)) {
    using enum bytecode::Opcode;
    const bytecode::Program& program = executable.program();
    const LinkedUnit unit(
        executable, program.unit(bytecode::kickMoveKickUnit(settings.order)),
        orbit.inputsAt(orbit.clock.time, joined({&points_[0].q, iterate_.data()})));
    TangentLinker linker(executable, orbit);
    const Routine setup = linker.extendSetup(unit);
    linker.addInput(orbit.ofEachPoint(&StatePoint::q));
    linker.addInput(iterate_);
    const TangentKernel kick = linker.extend(unit.kernel("kick"), true);
    const TangentKernel move = linker.extend(unit.kernel("move"), false);

    Routine restart = orbit.clock.read();
    restart.append(kick.routine);
    setRoutines(executable, setup, restart);

    // The history of the push would double the memory of a large model.
    const bool predicts = unit.has("push") && !executable.model().looped();
    Routine open;
    Routine close = move.routine;
    for (std::size_t k = 0; k < points_.size(); ++k) {
      const StatePoint& point = points_[k];
      if (k > 0 || !predicts) {
        open.each(Copy, {last_[k], executable.constant("0")});
      }
      open.each(Glue::Begin, {iterate_[k], kicked_[k], change_[k], point.dp, point.p,
                              kick.outputs[k], last_[k]});
      close.each(Add, {point.dq, point.dq, move.outputs[k]});
      if (unit.has("push")) {
        close.each(Sub, {point.dp, point.dp, last_[k]});
      }
      close.each(Glue::Commit, {point.q, point.q, point.dq});
    }
    if (predicts) {
      addPrediction(executable, close);
    }
    close.append(orbit.clock.tick(executable));
    close.append(kick.routine);
    for (std::size_t k = 0; k < points_.size(); ++k) {
      const StatePoint& point = points_[k];
      close.each(Add, {point.dp, point.dp, kick.outputs[k]});
      close.each(Glue::Commit, {point.p, point.p, point.dp});
    }

    if (!unit.has("push")) {
      open.append(close);
      open_ = executable.add(open);
      explicitSteps_.emplace(Precision());
      return;
    }
    open_ = executable.add(open);
    close_ = executable.add(close);
    const LinkedUnit::Kernel& push = unit.kernel("push");
    PushRoutines routines = iteration(executable, {push.routine, {push.outputs}}, 0);
    routines.stall.probe = probe(executable, push);
    solvers_.emplace_back(routines, executable.precision(), settings.epsilon);
    if (points_.size() > 1) {
      // The tangents are solved at the final P. Their errors do not pile up as the orbit's do.
      solvers_.emplace_back(iteration(executable, linker.extend(push, false), 1),
                            executable.precision(),
                            settings.epsilon.value_or(Number::epsilon(executable.precision())));
    }
  }

  StepFailures propose(Processor& processor, LaneMask lanes, StepKind kind) override {
    if (kind.uneven && dropGuess_) {
      processor.run(*dropGuess_);
    }
    processor.run(open_);
    if (explicitSteps_) {
      explicitSteps_->add(0, lanes);
      return {};
    }
    LaneMask diverged = 0;
    for (PushSolver& solver : solvers_) {
      diverged |= solver.solve(processor, lanes & ~(diverged | processor.context().notFinite));
    }
    processor.run(close_);
    return {diverged};
  }

  IterationCounts* iterations() override {
    return explicitSteps_ ? &*explicitSteps_ : &solvers_.front().counts();
  }

 private:
  /// Leaves in `last_` a guess at the orbit's next push, from that of the last steps.
  void addPrediction(Executable& executable, Routine& close) {
    std::array<Field, kPushHistory - 1> d;
    Field history = last_[0];
    for (Field& difference : d) {
      history.append(difference = executable.coordinateField());
    }
    close.each(Glue::Predict, {last_[0], d[0], d[1], d[2], d[3], d[4], d[5], d[6]});
    remember({"push", history});
    Routine drop;
    drop.each(bytecode::Opcode::Copy, {last_[0], executable.constant("0")});
    dropGuess_ = executable.add(drop);
  }

  /// For the points from `first` on for which `push` has outputs.
  PushRoutines iteration(Executable& executable, const TangentKernel& push,
                         std::size_t first) const {
    Routine iterate = push.routine;
    Routine measure;
    for (std::size_t k = first; k < push.outputs.size(); ++k) {
      const Field& increment = points_[k].dp;
      iterate.each(Glue::Iterate,
                   {iterate_[k], last_[k], change_[k], push.outputs[k], kicked_[k], increment});
      measure.each(Glue::Measure, {change_[k], last_[k], kicked_[k], increment});
    }
    return {executable.add(iterate), {executable.add(measure)}};
  }

  /// Moves P by a small part of its last change, which is too little to move a component that has
  /// settled, and scales the push's response back up.
  RoutineId probe(Executable& executable, const LinkedUnit::Kernel& push) const {
    using enum bytecode::Opcode;
    const Field response = executable.coordinateField();
    Routine routine = push.routine;
    routine.each(Copy, {response, push.outputs});
    routine.each(Fma, {iterate_[0], change_[0], executable.constant("1/65536"), iterate_[0]});
    routine.append(push.routine);
    routine.each(Sub, {iterate_[0], kicked_[0], last_[0]});
    routine.each(Sub, {response, push.outputs, response});
    routine.each(Mul, {response, response, executable.constant("65536")});
    routine.each(Glue::Measure, {response, last_[0], kicked_[0], points_[0].dp});
    return executable.add(routine);
  }

  std::vector<StatePoint> points_;
  /// P, the momentum after the opening kick, the last value of the push, and its last change.
  std::vector<Field> iterate_;
  std::vector<Field> kicked_;
  std::vector<Field> last_;
  std::vector<Field> change_;
  /// Without a push, `open_` is the whole step.
  RoutineId open_{};
  RoutineId close_{};
  std::optional<RoutineId> dropGuess_;
  std::vector<PushSolver> solvers_;
  std::optional<IterationCounts> explicitSteps_;
};

}  // namespace

std::unique_ptr<Stepper> makeKickMoveKick(Executable& executable, const OrbitPlaces& orbit,
                                          const StepperSettings& settings) {
  return std::make_unique<KickMoveKickStepper>(executable, orbit, settings);
}

}  // namespace homs::vm
