// The engine links a method with the parts that serve it, and runs them on one processor. It and
// all code above it work on Number, and are compiled once for all precisions.
#pragma once

#include <memory>

#include "vm/engine/control/proposals.hpp"
#include "vm/engine/engine_settings.hpp"
#include "vm/engine/observe/crossing_detector.hpp"
#include "vm/engine/observe/energy_sampler.hpp"

namespace homs::vm {

/// Steps the orbits on its lanes together. The bits of an orbit depend on the model, method, order,
/// precision, epsilon and step alone, and saving and loading it does not change them.
class Engine {
 public:
  Engine(const Model& model, const EngineSettings& settings, const Number& tau)
      : Engine(Executable(model, settings.precision), settings, tau) {}
  Engine(const Engine&) = delete;
  Engine& operator=(const Engine&) = delete;

  std::size_t lanes() const { return processor_.lanes(); }

  /// Puts an orbit on a lane. Lanes start released.
  void load(std::size_t lane, const Orbit& orbit);
  /// For an engine with one lane: the same with a new step.
  void restart(const Orbit& orbit, const Number& tau);
  void release(std::size_t lane) { clock_.stop(lane); }
  void save(std::size_t lane, Orbit& orbit) { save(lane, false, orbit); }

  /// Makes up to so many attempts. It stops at a pause of the clock, and after an attempt in which
  /// a lane fails, ends or is marked.
  StepResult advance(std::uint64_t attempts);
  /// Takes lane 0 on to a count of steps. Returns early as `advance` does.
  StepResult advanceTo(std::uint64_t steps);

  Clock& clock() { return clock_; }
  const Clock& clock() const { return clock_; }
  Quantities& quantities() { return quantities_; }
  const StepControl& control() const { return *control_; }
  /// Each is null unless the settings ask for it.
  const CrossingDetector* detector() const { return detector_.get(); }
  const EnergySampler* energySampler() const { return sampler_.get(); }
  /// `manyPoints` says that the points will be enough to fill the lanes of a vector.
  std::unique_ptr<DenseOutput> denseOutput(bool manyPoints);

  /// Adds the iterations of all steps since the last call.
  void takeIterations(Histogram& sum);
  FastPaths fastPaths() const { return processor_.fastPaths(); }

 private:
  friend class PartialSteps;

  Engine(Executable executable, const EngineSettings& settings, const Number& tau);
  std::vector<MemoryField> memoryFields() const;
  void setStep(const Number& tau);
  void loadValues(std::size_t lane, const Orbit& orbit);
  void save(std::size_t lane, bool previous, Orbit& orbit);

  Model model_;
  EngineSettings settings_;
  // These add to the executable, which is complete when the processor is made.
  OrbitPlaces orbit_;
  Quantities quantities_;
  std::unique_ptr<Stepper> stepper_;
  std::unique_ptr<TangentResults> tangents_;
  std::unique_ptr<CrossingDetector> detector_;
  std::unique_ptr<EnergySampler> sampler_;
  OrbitStore store_;

  Processor processor_;
  Clock clock_;
  Proposals proposals_;
  std::unique_ptr<StepControl> control_;
  /// Partial steps have replaced the step, and the next load must set it again.
  bool stepReplaced_ = false;
  /// Those of a second engine that count as this one's.
  Histogram lentIterations_;
};

}  // namespace homs::vm
