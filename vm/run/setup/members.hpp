// The members of an ensemble: what varies between them, and where each one starts.
#pragma once

#include <cstdint>
#include <vector>

#include "homs/ensemble.hpp"
#include "vm/engine/orbit/evaluator.hpp"
#include "vm/run/setup/grid_axis.hpp"
#include "vm/run/setup/start.hpp"

namespace homs::vm {

/// An Ensemble, checked against a model. Safe to share between threads.
class Members {
 public:
  Members(const Model& model, Precision precision, Ensemble ensemble);

  const Ensemble& ensemble() const { return ensemble_; }
  MemberBlock block() const { return block_; }
  /// The rows of the table that the block uses.
  MemberBlock tableRows() const;
  /// The columns of the table, then the grids, then the momentum that is solved for.
  const std::vector<VariedElement>& varied() const { return varied_; }
  /// A value for each varied element; NaN for the momentum that is solved for.
  void valuesOf(std::uint64_t member, std::vector<Number>& values) const;

 private:
  void findVaried(const Model& model);

  Precision precision_;
  Ensemble ensemble_;
  MemberBlock block_;
  std::uint64_t gridPoints_ = 1;
  std::vector<GridAxis> axes_;
  std::vector<VariedElement> varied_;
};

/// Makes the starts of members. Each thread needs its own.
class MemberStarter {
 public:
  MemberStarter(const Model& model, Precision precision, const Start& start,
                const Members& members);

  /// Gives a member's varied values and its orbit. Returns false if no momentum gives it the
  /// energy. Throws an InputError, with `values` set, if they make the start invalid.
  bool start(std::uint64_t member, std::vector<Number>& values, Orbit& orbit);
  const StartResolver& resolver() const { return resolver_; }
  void differentiateBy(const Derivatives& derivatives) { resolver_.differentiateBy(derivatives); }

 private:
  Number energyWith(const Number& momentum, const Orbit& orbit);

  const Members& members_;
  const bytecode::Unit& observe_;
  StartResolver resolver_;
  Evaluator evaluator_;
  bool quadratic_;
  Orbit trial_;
};

}  // namespace homs::vm
