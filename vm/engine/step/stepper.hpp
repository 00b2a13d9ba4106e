// What the engine asks of a method.
#pragma once

#include <memory>
#include <span>
#include <vector>

#include "vm/engine/orbit/orbit_places.hpp"
#include "vm/engine/orbit/threshold.hpp"
#include "vm/engine/solve/iteration_counts.hpp"
#include "vm/engine/step/dense_output.hpp"

namespace homs::vm {

struct StepperSettings {
  int order = 0;
  std::optional<Number> epsilon;
  /// Some steps will be uneven, or tentative, in the sense of StepKind.
  bool uneven = false;
  bool tentative = false;
  /// The uneven steps will differ between the lanes.
  bool stepPerLane = false;
  std::vector<Threshold> thresholds;
  /// The tangents are results themselves, and need nearly the orbit's accuracy.
  bool exactTangents = false;
};

struct StepKind {
  /// Its length is not that of the step before.
  bool uneven = false;
  /// Its error will be asked for, and it is taken again with another length if it fails.
  bool tentative = false;
  /// It will be searched for crossings of the thresholds.
  bool watched = false;
};

/// How a tentative step has turned out.
struct StepOutcome {
  bool solved = false;
  std::size_t iterations = 0;
  /// The binary logarithm of the largest relative error of a component, and its place in the state.
  /// It is minus infinity if the step is exact, as far as rounding shows.
  double error = 0;
  std::size_t component = 0;
  /// The same for the change of a rate over the step.
  double change = 0;
  /// A rate that drives its component is mostly rounding noise.
  bool noisy = false;
};

/// A method adds its routines to the executable when it is made, and then runs them. It advances
/// all points of the orbit, and reads the time only through the clock's routines.
class Stepper {
 public:
  virtual ~Stepper() = default;

  /// All that the method carries from step to step, beside the state and what `restart` rebuilds.
  const std::vector<MemoryField>& memory() const { return memory_; }
  /// If not 0, each orbit needs so many neighbouring elements of each register.
  virtual std::size_t stagesOnLanes() const { return 0; }

  virtual void bind(Processor& /*processor*/) {}
  virtual void setStep(Processor& /*processor*/, const Number& /*tau*/) {}
  /// Brings the method up to date with the step and the parameters, and returns whether it had to.
  bool setUp(Processor& processor) const { return processor.refresh(setup_, Change::Inputs); }
  /// Brings the method up to date with the points. After a step, that changes no bit.
  void restart(Processor& processor) const { processor.run(restart_); }

  /// Moves the lanes by the clock's steps. The context reports further values that are not finite.
  virtual StepFailures propose(Processor& processor, LaneMask lanes, StepKind kind) = 0;
  /// After a tentative step, for each of these lanes.
  virtual void estimateErrors(Processor& /*processor*/, LaneMask /*lanes*/,
                              std::span<StepOutcome> /*outcomes*/) {}
  /// After a watched step: the lanes that may have met a threshold inside it, and
  /// ThresholdReading::shape. A method with short steps need not look.
  virtual LaneMask mayCross(Processor& /*processor*/, std::size_t /*threshold*/) { return 0; }
  virtual void readShape(Processor& /*processor*/, std::size_t /*lane*/, std::size_t /*threshold*/,
                         std::vector<Number>& /*shape*/) {}
  /// Null if the points inside its steps are to be reached by partial steps.
  virtual std::unique_ptr<DenseOutput> denseOutput(Processor& /*processor*/) { return nullptr; }

  /// Null if it keeps no such counts.
  virtual IterationCounts* iterations() { return nullptr; }

 protected:
  /// Every method sums its increments with compensation, and so keeps what rounding left of them.
  explicit Stepper(const OrbitPlaces& orbit) : memory_{{"carry", orbit.points[0].carry}} {}

  void remember(MemoryField field) { memory_.push_back(std::move(field)); }
  void setRoutines(Executable& executable, const Routine& setup, const Routine& restart) {
    setup_ = executable.add(setup);
    restart_ = executable.add(restart);
  }

 private:
  std::vector<MemoryField> memory_;
  RoutineId setup_{};
  RoutineId restart_{};
};

}  // namespace homs::vm
