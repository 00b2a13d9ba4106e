// All that can be read from the orbits on the lanes.
#pragma once

#include <span>
#include <vector>

#include "vm/engine/observe/quantity_kernels.hpp"
#include "vm/engine/tangents/tangent_results.hpp"

namespace homs::vm {

/// Evaluates a quantity only when it is asked for, and then once for all lanes. It may be NaN.
class Quantities {
 public:
  /// Starts the orbit's clock if an observable reads the time.
  Quantities(Executable& executable, OrbitPlaces& orbit, bool withKineticEnergy);
  void bind(Processor& processor, TangentResults* tangents);

  const StateLayout& layout() const { return layout_; }
  void read(std::size_t lane, std::span<const Quantity> quantities, std::span<Number> values);
  std::vector<Number> read(std::size_t lane, const Block& block);
  Number value(std::size_t lane, Quantity quantity) {
    return processor_->get(evaluate(quantity), lane);
  }
  /// Zero if the model has none.
  Number energy(std::size_t lane) { return energy_ ? value(lane, *energy_) : Number(); }
  Number kineticEnergy(std::size_t lane);
  /// The state as an Orbit holds it.
  std::vector<Number> state(std::size_t lane) const;

  // The rest is for the other parts of the engine.
  const QuantityKernels& kernels() const { return kernels_; }
  const std::vector<MemoryField>& memory() const { return memory_; }
  void noteSteps() const {
    processor_->note(Change::States);
    if (!memory_.empty()) {
      processor_->run(forgetStart_);
    }
  }
  void setUp() const { processor_->refresh(setup_, Change::Inputs); }
  Place energyPlace() const { return kernels_.observed.outputs.parts.front().first; }
  Place kineticPlace() const { return kinetic_; }
  /// Brings those two up to date.
  void evaluateEnergies();

 private:
  void correctVelocities(Executable& executable);
  void linkKineticEnergy(Executable& executable, const OrbitPlaces& orbit, Routine& setup);
  /// Where a quantity is, after bringing it up to date.
  Offset evaluate(Quantity quantity);

  StateLayout layout_;
  std::optional<Quantity> energy_;
  /// Empty unless they differ from the momenta.
  Block velocities_;
  QuantityKernels kernels_;
  Field state_;
  std::vector<MemoryField> memory_;
  Place kinetic_;
  RoutineId setup_{};
  RoutineId forgetStart_{};
  RoutineId evaluateVelocities_{};
  RoutineId evaluateEnergy_{};
  RoutineId evaluateKinetic_{};
  RoutineId evaluateObserved_{};

  Processor* processor_ = nullptr;
  TangentResults* tangents_ = nullptr;
  View view_;
};

}  // namespace homs::vm
