#include "vm/engine/observe/crossing_detector.hpp"

#include <utility>

#include "vm/engine/link/elements.hpp"

namespace homs::vm {

CrossingDetector::CrossingDetector(Executable& executable, const Quantities& quantities,
                                   Stepper& stepper, const std::vector<Threshold>& thresholds)
    : quantities_(quantities), stepper_(stepper) {
  Routine look = quantities.kernels().slicedFor(executable, thresholds);
  for (const Threshold& threshold : thresholds) {
    const Entry& entry = entries_.emplace_back(
        Entry{threshold, executable.scalars(), executable.scalars(), executable.scalars()});
    look.emit(bytecode::Opcode::Copy, {entry.before, entry.now});
    copyElement(executable, look, entry.now, quantities.kernels().all(),
                positionOf(threshold.quantity));
  }
  look_ = executable.add(look);
}

void CrossingDetector::bind(Processor& processor) {
  processor_ = &processor;
  for (const Entry& entry : entries_) {
    processor.fill(entry.level, entry.threshold.level);
  }
}

LaneMask CrossingDetector::look(LaneMask lanes) {
  Processor& processor = *processor_;
  quantities_.setUp();
  processor.run(look_);
  LaneMask any = 0;
  for (std::size_t k = 0; k < entries_.size(); ++k) {
    Entry& entry = entries_[k];
    const Comparison now =
        processor.compare(processor.offset(entry.now), processor.offset(entry.level));
    const Comparison last = std::exchange(entry.last, now);
    entry.fired = lanes & ((entry.threshold.upward ? last.below & (now.equal | now.above) : 0) |
                           (entry.threshold.downward ? last.above & (now.equal | now.below) : 0) |
                           stepper_.mayCross(processor, k));
    any |= entry.fired;
  }
  return any;
}

void CrossingDetector::read(std::size_t lane, std::vector<ThresholdReading>& readings) const {
  readings.resize(entries_.size());
  for (std::size_t k = 0; k < entries_.size(); ++k) {
    readings[k].fired = hasLane(entries_[k].fired, lane);
    if (readings[k].fired) {
      processor_->get(processor_->offset(entries_[k].before), lane, readings[k].before);
      processor_->get(processor_->offset(entries_[k].now), lane, readings[k].after);
      stepper_.readShape(*processor_, lane, k, readings[k].shape);
    }
  }
}

}  // namespace homs::vm
