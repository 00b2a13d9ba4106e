// A stepper at work on the lanes, for any StepControl.
#pragma once

#include "vm/engine/observe/quantities.hpp"
#include "vm/engine/orbit/orbit_store.hpp"
#include "vm/engine/step/stepper.hpp"

namespace homs::vm {

struct Proposals {
  /// Brings the stepper up to date with the orbits that were loaded, and returns whether it had to.
  bool prepare() const {
    if (!stepper.setUp(processor)) {
      return false;
    }
    if (tangents != nullptr) {
      tangents->restart(processor);
    }
    stepper.restart(processor);
    return true;
  }

  /// Takes up to so many steps on these lanes, and fewer if one fails. The clock counts them all.
  StepFailures propose(LaneMask lanes, StepKind kind, std::uint64_t count = 1) const {
    LaneMask& notFinite = processor.context().notFinite;
    StepFailures failures;
    do {
      notFinite = 0;
      const StepFailures own = stepper.propose(processor, lanes, kind);
      clock.tick();
      const LaneMask overflowed = notFinite != 0 ? processor.lanesOf(notFinite) : 0;
      if (((own.all() | overflowed) & lanes) != 0) {
        failures = {own.diverged & lanes, (own.notFinite | overflowed) & lanes,
                    own.singularMass & lanes};
        break;
      }
    } while (--count != 0);
    quantities.noteSteps();
    return failures;
  }

  /// Whether each step must be concluded before the next is proposed.
  bool needsConclusions() const { return tangents != nullptr && tangents->updates(); }

  /// Lets the last step stand, but for the lanes that are to go back to the store's backup.
  void conclude(LaneMask withdrawn = 0) const {
    if (needsConclusions()) {
      tangents->update(processor);
    }
    if (withdrawn != 0) {
      store.restore(processor, withdrawn);
      forEachLane(withdrawn, [&](std::size_t lane) { clock.untick(lane); });
    }
    if (withdrawn != 0 || needsConclusions()) {
      stepper.restart(processor);
    }
  }

  Processor& processor;
  Stepper& stepper;
  OrbitStore& store;
  Clock& clock;
  Quantities& quantities;
  TangentResults* tangents;
  /// There are thresholds.
  bool watched;
};

}  // namespace homs::vm
