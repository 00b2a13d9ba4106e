// The watched quantities at the stages of a Gauss step. A long step may cross a level and come
// back, which its ends do not show.
#pragma once

#include <vector>

#include "vm/engine/gauss/collocation.hpp"
#include "vm/engine/orbit/threshold.hpp"

namespace homs::vm {

class StagePolynomials {
 public:
  /// With fewer stages the steps are short, and their polynomials say too little.
  static constexpr std::size_t kFewestStages = 3;

  StagePolynomials(Executable& executable, const OrbitPlaces& orbit, Stages& stages,
                   Collocation& collocation, const std::vector<Threshold>& thresholds);

  const Routine& setup() const { return setup_; }
  void bind(const Processor& processor);
  /// Once the stages are solved, and before the step is added to the orbit.
  void look(Processor& processor) const { processor.run(look_); }
  /// The lanes whose polynomial may reach the level of a threshold.
  LaneMask mayCross(Processor& processor, std::size_t threshold) const;
  /// The Legendre coefficients, over the step, of the quantity less the level.
  void readShape(Processor& processor, std::size_t lane, std::size_t threshold,
                 std::vector<Number>& shape) const {
    processor.read(shapeViews_[threshold], lane, shape);
  }

 private:
  StageField valuesAtStages(Executable& executable, const OrbitPlaces& orbit, Stages& stages,
                            Collocation& collocation, const std::vector<Threshold>& thresholds,
                            Routine& look);

  bool onLanes_;
  Routine setup_;
  RoutineId look_{};
  /// These have a register for each threshold.
  StageField shapes_;
  Field clearances_;
  Place zero_;
  std::vector<View> shapeViews_;
};

}  // namespace homs::vm
