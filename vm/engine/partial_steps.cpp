#include "vm/engine/partial_steps.hpp"

#include <utility>

namespace homs::vm {

Engine& PartialSteps::worker() {
  if (!second_ && !borrowsEngine()) {
    EngineSettings settings = engine_.settings_;
    settings.manyLanes = settings.manyLanes || manyPoints_;
    settings.orbits = EngineSettings().orbits;
    settings.adaptation.reset();
    settings.backups = settings.partialSteps = true;
    second_ = std::make_unique<Engine>(engine_.model_, settings, engine_.clock_.tau());
  }
  return second_ ? *second_ : engine_;
}

Moment PartialSteps::open(std::size_t lane, Step step) {
  lane_ = lane;
  endSaved_ = false;
  engine_.save(lane, step == Step::Last, start_);
  if (borrowsEngine() && step == Step::Last) {
    end();
  }
  return momentOf(start_, engine_.clock_.tau());
}

const Orbit& PartialSteps::end() {
  if (!std::exchange(endSaved_, true)) {
    engine_.save(lane_, end_);
  }
  return end_;
}

void PartialSteps::close(bool rewind) {
  if (rewind || (borrowsEngine() && endSaved_)) {
    engine_.load(lane_, rewind ? start_ : end_);
  }
}

void PartialSteps::keep(std::size_t slot, bool atEnd) {
  const Orbit& orbit = atEnd ? end() : start_;
  worker().loadValues(slot, orbit);
  worker().clock_.startOrigin(slot, orbit);
  atStarts_ = true;
}

StepFailures PartialSteps::step(std::span<const Number> offsets, LaneMask counted, bool watched) {
  Engine& engine = worker();
  Processor& processor = engine.processor_;
  if (!std::exchange(atStarts_, false)) {
    engine.store_.restoreAll(processor);
  } else if (engine.store_.hasBackups()) {
    engine.store_.backUp(processor);
  }
  LaneMask moving = 0;
  LaneMask resting = 0;
  for (std::size_t lane = 0; lane < offsets.size(); ++lane) {
    (offsets[lane] == 0.0 ? resting : moving) |= maskOf(lane);
    engine.clock_.setStep(lane, offsets[lane]);
  }
  engine.clock_.rewind();
  engine.stepReplaced_ = true;
  processor.note(Change::Inputs);
  if (moving == 0) {
    return {};
  }

  engine.stepper_->setStep(processor, offsets.front());
  engine.proposals_.prepare();
  if (watched) {
    engine.detector_->look(0);
  }
  IterationCounts* const counts = engine.stepper_->iterations();
  if (counts != nullptr) {
    counts->counted = counted;
  }
  const StepFailures failures =
      engine.proposals_.propose(moving, {.uneven = true, .watched = watched});
  engine.proposals_.conclude();
  if (counts != nullptr && (std::exchange(counts->counted, ~LaneMask{0}) & moving) != 0) {
    counts->moveTo(engine_.lentIterations_);
  }
  if (resting != 0) {
    engine.store_.restore(processor, resting);
  }
  return failures;
}

Failure PartialSteps::scan(const Number& offset, std::vector<ThresholdReading>& readings) {
  keep(0, false);
  const Failure failure = step({&offset, 1}, 0, true).of(0);
  worker().detector_->look(failure == Failure::None && offset != 0.0 ? 1 : 0);
  worker().detector_->read(0, readings);
  return failure;
}

}  // namespace homs::vm
