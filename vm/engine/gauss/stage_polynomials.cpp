#include "vm/engine/gauss/stage_polynomials.hpp"

#include <algorithm>

#include "vm/engine/link/elements.hpp"
#include "vm/engine/observe/quantity_kernels.hpp"

namespace homs::vm {

StagePolynomials::StagePolynomials(Executable& executable, const OrbitPlaces& orbit, Stages& stages,
                                   Collocation& collocation,
                                   const std::vector<Threshold>& thresholds)
    : onLanes_(stages.onLanes()), zero_(executable.constant("0")) {
  Routine look;
  const StageField values =
      valuesAtStages(executable, orbit, stages, collocation, thresholds, look);
  shapes_ = stages.fieldLike(values[0]);
  stages.combine(look, shapes_, stages.matrix(collocation.tableau().legendre), values);
  for (std::size_t i = 0; i < stages.copies(); ++i) {
    look.each(bytecode::Opcode::Abs, {values[i], shapes_[i]});
  }
  // No Legendre polynomial exceeds 1. If the last coefficients are not tiny, the stages do not
  // resolve the quantity, and it may have a peak between them.
  constexpr std::size_t kStagesThatResolve = 6;
  const double doubt = stages.count() >= kStagesThatResolve ? 1000 : 3;
  std::vector<Number> weights(stages.count(), -1);
  weights.front() = 1;
  std::fill(weights.end() - 2, weights.end(), -doubt);
  clearances_ = executable.fieldLike(values[0]);
  stages.combine(look, {clearances_}, stages.matrix(weights), values);
  look_ = executable.add(look);
}

StageField StagePolynomials::valuesAtStages(Executable& executable, const OrbitPlaces& orbit,
                                            Stages& stages, Collocation& collocation,
                                            const std::vector<Threshold>& thresholds,
                                            Routine& look) {
  using enum bytecode::Opcode;
  const Block coordinates = executable.layout().coordinates();
  const bool onlyCoordinates = std::ranges::all_of(thresholds, [&](const Threshold& threshold) {
    return coordinates.contains(threshold.quantity);
  });
  const StageField states =
      onlyCoordinates ? collocation.unknowns()[0].stages : collocation.statesAtStages(look);
  const UnitInputs inputs = orbit.inputsAt(executable.scalars(), executable.stateField());
  std::optional<QuantityKernels> kernels;
  Routine evaluate;
  if (!onlyCoordinates) {
    setup_ = kernels.emplace(executable, inputs).setup;
    evaluate = kernels->slicedFor(executable, thresholds);
  }

  StageField values = stages.fieldLike({{{Place(), thresholds.size()}}});
  for (std::size_t i = 0; i < stages.copies(); ++i) {
    if (kernels) {
      look.each(Copy, {inputs.state, states[i]});
      look.emit(Fma, {inputs.time, collocation.nodes()[i], orbit.clock.tau, orbit.clock.time});
      look.append(evaluate);
    }
    for (std::size_t k = 0; k < thresholds.size(); ++k) {
      const Place value = values[i].parts[0].first + k;
      copyElement(executable, look, value, kernels ? kernels->all() : states[i],
                  positionOf(thresholds[k].quantity));
      look.emit(Sub, {value, value, stages.uniform(thresholds[k].level)});
    }
  }
  return values;
}

void StagePolynomials::bind(const Processor& processor) {
  for (std::size_t k = 0; k < clearances_.parts[0].places; ++k) {
    Field shape;
    for (const Field& stage : shapes_) {
      shape.parts.push_back({stage.parts[0].first + k});
    }
    shapeViews_.push_back(onLanes_ ? processor.viewOfStages(shape) : processor.view({shape}));
  }
}

LaneMask StagePolynomials::mayCross(Processor& processor, std::size_t threshold) const {
  return processor
      .compare(processor.offset(clearances_.parts[0].first + threshold), processor.offset(zero_))
      .below;
}

}  // namespace homs::vm
