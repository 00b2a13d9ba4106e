// A Gauss step: guess the stages from the last step, iterate them, and add up their rates. The
// tangents are solved afterwards, at the orbit's final stages, so that they change none of its
// bits.
#include "vm/engine/methods/gauss.hpp"

#include "vm/engine/gauss/collocation.hpp"
#include "vm/engine/gauss/error_estimate.hpp"
#include "vm/engine/gauss/mass_matrix_check.hpp"
#include "vm/engine/gauss/refiner.hpp"
#include "vm/engine/gauss/stage_polynomials.hpp"
#include "vm/engine/solve/stage_solver.hpp"

namespace homs::vm {
namespace {

class GaussStepper final : public Stepper {
 public:
  GaussStepper(Executable& executable, const OrbitPlaces& orbit, const StepperSettings& settings)
      : Stepper(orbit),
        stages_(executable, static_cast<std::size_t>(settings.order / 2)),
        exactTangents_(settings.exactTangents) {
    Collocation collocation(executable, orbit, stages_);
    const std::span<const Collocation::Unknowns> unknowns = collocation.unknowns();
    for (const Field& rates : unknowns[0].rates) {
      rates_ = joined({&rates_, &rates});
    }
    remember({.name = "rates", .field = rates_, .onStageLanes = stages_.onLanes()});

    const CollocationRoutines own = collocation.routines(false);
    Routine setup = collocation.setup();
    Routine open = own.open;
    if (settings.tentative) {
      for (std::size_t k = 0; k < std::min<std::size_t>(unknowns.size(), 2); ++k) {
        const ErrorEstimate& estimate =
            estimates_.emplace_back(executable, orbit, stages_, collocation, k > 0);
        setup.append(estimate.setup());
        open.append(estimate.open());
      }
    } else {
      guess_ =
          executable.add(inSequence({open, collocation.extrapolate(), own.increments, own.settle}));
    }
    if (settings.uneven) {
      unevenGuess_ = executable.add(
          inSequence({open, collocation.extrapolateUnevenly(), own.increments, own.settle}));
    }
    if (!settings.thresholds.empty() && stages_.count() >= StagePolynomials::kFewestStages) {
      setup.append(
          polynomials_.emplace(executable, orbit, stages_, collocation, settings.thresholds)
              .setup());
    }
    restartStages_ = executable.add(inSequence({own.increments, own.settle}));
    StageRoutines routines = iteration(executable, own, unknowns.first(1));
    routines.stall.probe = executable.add(probe(executable, own, unknowns[0]));
    // With fewer stages the steps are so short that a plain iteration gains as much for its cost.
    constexpr std::size_t kFewestRefinedStages = 6;
    if (stages_.inFixedPoint() && stages_.count() >= kFewestRefinedStages) {
      refiner_ = std::make_unique<Refiner>(executable.model(), orbit, unknowns[0]);
      Routine rest = inSequence({open, collocation.setWeights()});
      for (const Field& stage : unknowns[0].stages) {
        rest.each(bytecode::Opcode::Copy, {stage, unknowns[0].base});
      }
      openAtRest_ = executable.add(rest);
    }
    solver_.emplace(routines, executable.precision(), settings.epsilon);
    iterate_ = routines.iterate;

    Routine close = own.close;
    if (unknowns.size() > 1) {
      const CollocationRoutines tangents = collocation.routines(true);
      Routine openTangents = tangents.open;
      for (const Collocation::Unknowns& tangent : unknowns.subspan(1)) {
        for (const Field& stage : tangent.stages) {
          openTangents.each(bytecode::Opcode::Copy, {stage, tangent.base});
        }
      }
      openTangents_ = executable.add(openTangents);
      tangentSolver_.emplace(iteration(executable, tangents, unknowns.subspan(1)),
                             executable.precision(), settings.epsilon);
      close.append(tangents.close);
    }
    close_ = executable.add(inSequence({close, orbit.clock.tick(executable)}));

    Routine restart = orbit.clock.read();
    if (executable.program().find(bytecode::kMassSigns) != nullptr) {
      restart.append(massCheck_.emplace(executable, orbit).restart());
    }
    setRoutines(executable, setup, restart);
  }

  std::size_t stagesOnLanes() const override { return stages_.onLanes() ? stages_.count() : 0; }

  void bind(Processor& processor) override {
    stages_.fill(processor);
    ratesView_ = stages_.onLanes() ? processor.viewOfStages(rates_) : processor.view({rates_});
    for (ErrorEstimate& estimate : estimates_) {
      estimate.bind(processor);
    }

    if (refiner_) {
      refiner_->bind(processor);
    }
    if (polynomials_) {
      polynomials_->bind(processor);
    }
  }

  StepFailures propose(Processor& processor, LaneMask lanes, StepKind kind) override {
    StepFailures failures;
    LaneMask failed = guessInDouble(processor, kind)
                          ? solve(processor, lanes)
                          : solveFrom(kind.uneven ? unevenGuess_ : guess_, processor, lanes);
    if (failed != 0 && !kind.tentative) {
      // After a long step or a kink, the guess can be worse than none.
      forEachLane(failed, [&](std::size_t lane) { processor.write(ratesView_, lane, {}); });
      failed = solveFrom(restartStages_, processor, failed);
      failures.notFinite = solver_->notFiniteAtOnce();
    }
    if (failed != 0 && massCheck_ && !kind.tentative) {
      failures.singularMass = failed & massCheck_->foresee(processor);
    }
    if (tangentSolver_) {
      processor.run(openTangents_);
      failed |= tangentSolver_->solve(processor, lanes & ~failed);
    }
    if (kind.watched && polynomials_) {
      polynomials_->look(processor);
    }
    processor.run(close_);
    if (massCheck_) {
      failures.singularMass |= lanes & ~failed & massCheck_->check(processor);
    }
    failures.diverged = failed & ~failures.notFinite;
    return failures;
  }

  void estimateErrors(Processor& processor, LaneMask lanes,
                      std::span<StepOutcome> outcomes) override {
    estimates_.front().measure(processor, lanes, outcomes);
    if (estimates_.size() > 1) {
      assessTangents(processor, lanes, outcomes);
    }
    forEachLane(lanes,
                [&](std::size_t lane) { outcomes[lane].iterations = solver_->iterationsOf(lane); });
  }

  LaneMask mayCross(Processor& processor, std::size_t threshold) override {
    return polynomials_ ? polynomials_->mayCross(processor, threshold) : 0;
  }

  void readShape(Processor& processor, std::size_t lane, std::size_t threshold,
                 std::vector<Number>& shape) override {
    if (polynomials_) {
      polynomials_->readShape(processor, lane, threshold, shape);
    }
  }

  IterationCounts* iterations() override { return &solver_->counts(); }

 private:
  /// At an equilibrium the orbit alone would allow any step. Elsewhere the tangents should seldom
  /// shorten one, so derivatives may have a few times its error, and deviations half its digits.
  void assessTangents(Processor& processor, LaneMask lanes, std::span<StepOutcome> outcomes) {
    constexpr double kSlackBits = 4;
    std::array<StepOutcome, kMaxLanes> tangents;
    estimates_.back().measure(processor, lanes, tangents);
    forEachLane(lanes, [&](std::size_t lane) {
      const double error = tangents[lane].error;
      if (const double counted = exactTangents_ ? error - kSlackBits : 2 * error;
          counted > outcomes[lane].error) {
        outcomes[lane].error = counted;
        outcomes[lane].change = std::max(outcomes[lane].change, tangents[lane].change);
      }
    });
  }

  /// Uneven steps are mostly long. Their guess from the last step costs more, and is no better.
  bool guessInDouble(Processor& processor, StepKind kind) {
    if (!refiner_) {
      return false;
    }
    refiner_->beginStep(processor);
    if (kind.uneven) {
      processor.run(openAtRest_);
    }
    return kind.uneven && refiner_->guess(processor);
  }

  LaneMask solve(Processor& processor, LaneMask lanes) {
    return solver_->solve(processor, lanes,
                          refiner_ && lanes != 0
                              ? refiner_->refine(processor, iterate_, solver_->negligible())
                              : HeadStart());
  }

  LaneMask solveFrom(RoutineId start, Processor& processor, LaneMask lanes) {
    processor.context().active = processor.elementsOf(lanes);
    processor.run(start);
    return solve(processor, lanes);
  }

  static void addMeasure(Routine& routine, const StageField& changes,
                         const Collocation::Unknowns& own) {
    for (std::size_t i = 0; i < changes.size(); ++i) {
      routine.each(Glue::Measure, {changes[i], own.stages[i], own.base, own.base});
    }
  }

  static StageRoutines iteration(Executable& executable, const CollocationRoutines& routines,
                                 std::span<const Collocation::Unknowns> unknowns) {
    Routine measure;
    for (const Collocation::Unknowns& own : unknowns) {
      addMeasure(measure, own.changes, own);
    }
    return {executable.add(routines.evaluate),
            executable.add(inSequence({routines.evaluate, routines.increments, routines.settle})),
            {executable.add(measure)}};
  }

  /// Moves the stages by a small part of their last change, which is too little to move one that
  /// flickers in its last bits, and scales the response back up. It leaves stages and rates in
  /// step.
  Routine probe(Executable& executable, const CollocationRoutines& routines,
                const Collocation::Unknowns& own) {
    using enum bytecode::Opcode;
    const StageField kept = stages_.fieldLike(own.base);
    const StageField& response = own.changes;
    const Routine image = inSequence({routines.evaluate, routines.increments});
    Routine routine;
    const auto eachStage = [&](const auto& add) {
      for (std::size_t i = 0; i < stages_.copies(); ++i) {
        add(i);
      }
    };
    eachStage([&](std::size_t i) {
      routine.each(Copy, {kept[i], own.stages[i]});
      routine.each(Fma, {own.stages[i], own.changes[i], executable.constant("1/256"), kept[i]});
    });
    routine.append(image);
    eachStage([&](std::size_t i) {
      routine.each(Copy, {response[i], own.increments[i]});
      routine.each(Copy, {own.stages[i], kept[i]});
    });
    routine.append(image);
    eachStage([&](std::size_t i) {
      routine.each(Sub, {response[i], response[i], own.increments[i]});
      routine.each(Mul, {response[i], response[i], executable.constant("256")});
    });
    addMeasure(routine, response, own);
    return routine;
  }

  Stages stages_;
  bool exactTangents_;
  /// The rates at the stages of the last step, from which the next takes its guess.
  Field rates_;
  View ratesView_;
  RoutineId guess_{};
  RoutineId unevenGuess_{};
  RoutineId openAtRest_{};
  RoutineId iterate_{};
  RoutineId restartStages_{};
  RoutineId openTangents_{};
  RoutineId close_{};
  std::unique_ptr<Refiner> refiner_;
  std::optional<StageSolver> solver_;
  std::optional<StageSolver> tangentSolver_;
  std::optional<MassMatrixCheck> massCheck_;
  /// With tentative steps: that of the orbit, and that of any tangents.
  std::vector<ErrorEstimate> estimates_;
  std::optional<StagePolynomials> polynomials_;
};

}  // namespace

StepCost costOfGauss(const Model& model, int order, Precision precision) {
  const double stages = order / 2.0;
  const bool secondOrder = model.program().find(bytecode::kSplit) != nullptr;
  return {.kernelRuns = order * (2 + order / 8.0),
          .stages = stages,
          .onLanes = Stages::suitLanes(model, precision, static_cast<std::size_t>(stages)),
          .memory = secondOrder ? stages : order};
}

std::unique_ptr<Stepper> makeGauss(Executable& executable, const OrbitPlaces& orbit,
                                   const StepperSettings& settings) {
  return std::make_unique<GaussStepper>(executable, orbit, settings);
}

}  // namespace homs::vm
