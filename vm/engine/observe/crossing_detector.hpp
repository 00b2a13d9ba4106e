// Finds the lanes whose last step may have crossed a threshold.
#pragma once

#include <vector>

#include "vm/engine/observe/quantities.hpp"
#include "vm/engine/step/stepper.hpp"

namespace homs::vm {

class CrossingDetector {
 public:
  CrossingDetector(Executable& executable, const Quantities& quantities, Stepper& stepper,
                   const std::vector<Threshold>& thresholds);
  void bind(Processor& processor);

  /// Compares the quantities with their levels. Returns those of the lanes that have crossed one
  /// since the last look, or may have inside their step.
  LaneMask look(LaneMask lanes);
  /// A reading for each threshold, over the step between the last two looks.
  void read(std::size_t lane, std::vector<ThresholdReading>& readings) const;

 private:
  struct Entry {
    Threshold threshold;
    Place level;
    Place before;
    Place now;
    Comparison last;
    LaneMask fired = 0;
  };

  const Quantities& quantities_;
  Stepper& stepper_;
  std::vector<Entry> entries_;
  RoutineId look_{};
  Processor* processor_ = nullptr;
};

}  // namespace homs::vm
