// Evaluations of a model at single points, outside any orbit.
#pragma once

#include <memory>
#include <span>
#include <vector>

#include "homs/model.hpp"
#include "homs/number.hpp"

namespace homs::vm {

/// Runs one of a model's evaluations, any number of times.
class Evaluator {
 public:
  virtual ~Evaluator() = default;

  /// Gives each element of the results. `state` is empty for a unit that takes none.
  virtual void evaluate(const Number& tau, const Number& time, std::span<const Number> parameters,
                        std::span<const Number> state, std::vector<Number>& results) = 0;
};

/// It also differentiates the results.
class TangentEvaluator : public Evaluator {
 public:
  /// At the point of the last `evaluate`, along tangents of the parameters and the state. An empty
  /// one stands for zeros.
  virtual void differentiate(std::span<const Number> parameters, std::span<const Number> state,
                             std::vector<Number>& results) = 0;
  /// For each chunk of the results, whether its tangent may be other than zero.
  virtual const std::vector<bool>& moved() const = 0;
};

/// `evaluation` belongs to the model's program.
std::unique_ptr<Evaluator> makeEvaluator(const Model& model, const bytecode::Unit& evaluation,
                                         Precision precision);
/// For the time derivative of the state, whichever unit gives it.
std::unique_ptr<Evaluator> makeFlowEvaluator(const Model& model, Precision precision);

/// `movedParameters` is as in TangentSettings.
std::unique_ptr<TangentEvaluator> makeTangentEvaluator(const Model& model,
                                                       const bytecode::Unit& evaluation,
                                                       Precision precision,
                                                       const std::vector<bool>& movedParameters);

}  // namespace homs::vm
