// Chooses the steps of one orbit from the errors of its attempts. All its rules compare like with
// like, so that the steps do not depend on the units.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "vm/engine/step/step_control.hpp"
#include "vm/engine/step/stepper.hpp"

namespace homs::vm {

/// All that the choice of an orbit's steps remembers. Checkpoints keep it as a list, so new fields
/// come last. Lengths have no sign, and 0 stands for none.
struct ControllerState {
  /// That of the next attempt, with its sign; 0 before the first.
  double step = 0;
  double elapsed = 0;
  /// The length that would have suited the last step.
  double ideal = 0;
  /// The steps for which the length may not grow.
  double hold = 0;
  /// Attempts in a row that hardly move the time, and of those the ones that had to be so short.
  double tinyAttempts = 0;
  double stalls = 0;
  /// Goes up with each step that is far shorter than the motion calls for, and down with any other.
  double stiffness = 0;
  /// The length of the last step, if that was very short and noisy.
  double noisyStep = 0;

  // The search for the first step: where it began and gives up, and the lengths found so far.
  double seed = 0;
  double reach = 0;
  double good = 0;
  double bad = 0;
  double goodIsExact = 0;

  std::vector<Number> toNumbers() const;
  /// Throws an InputError unless the numbers could have come from `toNumbers`.
  static ControllerState fromNumbers(std::span<const Number> numbers);
  bool isStiff() const;
};

/// The entry of an orbit's memory that holds its ControllerState.
inline constexpr const char* kControllerMemory = "pace";

class ErrorController {
 public:
  enum class Verdict : std::uint8_t { Accept, Repeat, GiveUp };

  ErrorController(Adaptation adaptation, int order, Precision precision);

  /// `direction` is 1 or -1, and `span` the length of the run if that is known.
  ControllerState begin(double direction, std::optional<double> span) const;
  /// Also chooses the next attempt.
  Verdict judge(ControllerState& state, const StepOutcome& outcome) const;

 private:
  Verdict search(ControllerState& state, const StepOutcome& outcome) const;
  void accept(ControllerState& state, const StepOutcome& outcome, double ideal) const;

  Adaptation adaptation_;
  /// A step's error grows as this power of its length.
  double power_;
  double epsilon_;
  /// An iteration that takes more is close to diverging.
  std::size_t mostIterations_;
};

}  // namespace homs::vm
