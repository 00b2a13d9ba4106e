#include "vm/engine/control/controls.hpp"

#include "vm/engine/control/error_controller.hpp"
#include "vm/engine/control/proposals.hpp"

namespace homs::vm {
namespace {

class FixedSteps final : public StepControl {
 public:
  explicit FixedSteps(const Proposals& proposals) : proposals_(proposals) {}

  StepResult step(std::uint64_t most) override {
    Clock& clock = proposals_.clock;
    // Only the last step can get to an alarm, so only that needs a backup.
    const bool kept = proposals_.watched || (most == 1 && clock.hasAlarms());
    if (kept) {
      proposals_.store.backUp(proposals_.processor);
    }
    const std::uint64_t count =
        kept || proposals_.needsConclusions() ? 1 : most - (clock.hasAlarms() ? 1 : 0);
    const std::uint64_t before = clock.ticks();
    const StepFailures failures =
        proposals_.propose(clock.running(), {.watched = proposals_.watched}, count);
    proposals_.conclude();
    forEachLane(failures.all(), [&](std::size_t lane) { clock.untick(lane); });
    return {clock.ticks() - before, failures, clock.running() & ~failures.all()};
  }

 private:
  Proposals proposals_;
};

/// All lanes step at once, each by its own length, and a step that does not count is taken back.
class TrialSteps final : public StepControl {
 public:
  TrialSteps(const Proposals& proposals, Adaptation adaptation, int order)
      : proposals_(proposals),
        controller_(adaptation, order, proposals.processor.precision()),
        states_(proposals.processor.lanes()),
        previous_(states_.size()),
        outcomes_(states_.size()) {}

  StepResult step(std::uint64_t /*most*/) override {
    Clock& clock = proposals_.clock;
    const LaneMask running = clock.running();
    forEachLane(running, [&](std::size_t lane) {
      if (states_[lane].step == 0) {
        states_[lane] =
            controller_.begin(clock.tau() > 0.0 ? 1 : -1, clock.spanFrom(clock.time(lane)));
      }
      previous_[lane] = states_[lane];
      clock.setStep(lane, states_[lane].step);
    });
    proposals_.store.backUp(proposals_.processor);
    const StepKind kind = {.uneven = true, .tentative = true, .watched = proposals_.watched};
    const LaneMask solved = running & ~proposals_.propose(running, kind).all();
    proposals_.stepper.estimateErrors(proposals_.processor, solved, outcomes_);

    StepResult result = {.attempts = 1};
    forEachLane(running, [&](std::size_t lane) {
      using Verdict = ErrorController::Verdict;
      outcomes_[lane].solved = hasLane(solved, lane);
      const Verdict verdict = controller_.judge(states_[lane], outcomes_[lane]);
      if (verdict != Verdict::Accept) {
        result.failures.collapsed |= verdict == Verdict::GiveUp ? maskOf(lane) : 0;
      } else if (clock.hasPassedEnd(lane)) {
        // A run that is extended takes this step again.
        states_[lane] = previous_[lane];
        result.ended |= maskOf(lane);
      } else {
        result.moved |= maskOf(lane);
      }
    });
    proposals_.conclude(running & ~result.moved);
    return result;
  }

  void load(std::size_t lane, const OrbitMemory& memory) override {
    const auto saved = memory.find(kControllerMemory);
    states_[lane] =
        saved != memory.end() ? ControllerState::fromNumbers(saved->second) : ControllerState();
  }

  void save(std::size_t lane, bool previous, OrbitMemory& memory) const override {
    memory[kControllerMemory] = (previous ? previous_ : states_)[lane].toNumbers();
  }

  StepReport report(std::size_t lane) const override {
    const ControllerState& state = states_[lane];
    return {state.step, state.ideal, state.elapsed, state.isStiff(),
            Quantity{outcomes_[lane].component}};
  }

 private:
  Proposals proposals_;
  ErrorController controller_;
  std::vector<ControllerState> states_;
  std::vector<ControllerState> previous_;
  std::vector<StepOutcome> outcomes_;
};

}  // namespace

std::unique_ptr<StepControl> makeFixedSteps(const Proposals& proposals) {
  return std::make_unique<FixedSteps>(proposals);
}

std::unique_ptr<StepControl> makeTrialSteps(const Proposals& proposals, Adaptation adaptation,
                                            int order) {
  return std::make_unique<TrialSteps>(proposals, adaptation, order);
}

}  // namespace homs::vm
