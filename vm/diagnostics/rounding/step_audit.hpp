// Takes one step again in more precision, to find out whether the model's formulas cancel or leave
// the range of the run's numbers.
#pragma once

#include <array>
#include <memory>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "vm/engine/engine.hpp"

namespace homs::vm {

class StepAudit {
 public:
  StepAudit(Model model, const EngineSettings& run);

  /// If rounding spoils a step from this orbit, which is at its step 0: the cause, and a precision
  /// that works, as the end of a sentence that begins "the formulas".
  std::optional<std::string> examine(const Orbit& start, const Number& tau);
  /// The same for an orbit whose energy is not finite.
  std::optional<std::string> examineEnergy(const Orbit& orbit);

 private:
  /// Nothing if the step fails.
  using State = std::optional<std::vector<Number>>;
  /// One for each kind of state.
  using Sizes = std::array<Number, kStateKinds.size()>;

  Sizes gapsBetween(const std::vector<Number>& a, const std::vector<Number>& b) const;
  Engine& engine(Precision precision);
  State stepFrom(const Orbit& orbit, Precision precision);
  /// A quick test that clears most steps in double.
  bool isPlainlySound(const Orbit& orbit);
  /// The step's error against its increment, if that is too large for the precision.
  std::optional<Number> lossIn(const Orbit& orbit, Precision precision);
  Sizes conditioning(const Orbit& orbit, Precision precision, const std::vector<Number>& exact);
  bool leavesRange(const Orbit& orbit);
  std::string remedy(const Orbit& orbit, bool range);

  Model model_;
  StateLayout layout_;
  EngineSettings settings_;
  Number tau_ = 1;
  std::vector<std::pair<Precision, std::unique_ptr<Engine>>> engines_;
};

}  // namespace homs::vm
