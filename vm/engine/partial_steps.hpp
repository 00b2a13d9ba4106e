// Dense output for any method: a point inside a step is the end of a shorter step from its start.
#pragma once

#include "vm/engine/engine.hpp"

namespace homs::vm {

/// Its slots are the lanes of a second engine, unless the first one takes partial steps itself.
class PartialSteps final : public DenseOutput {
 public:
  PartialSteps(Engine& engine, bool manyPoints) : engine_(engine), manyPoints_(manyPoints) {}

  Moment open(std::size_t lane, Step step) override;
  void close(bool rewind) override;
  bool borrowsEngine() const override { return engine_.settings_.partialSteps; }

  std::size_t slots() override { return worker().lanes(); }
  void keep(std::size_t slot, bool atEnd) override;
  StepFailures evaluate(std::span<const Number> offsets, LaneMask counted) override {
    return step(offsets, counted, false);
  }
  Failure scan(const Number& offset, std::vector<ThresholdReading>& readings) override;
  Quantities& points() override { return worker().quantities(); }

 private:
  /// The engine that takes the partial steps.
  Engine& worker();
  /// Saves it from the lane, if that has not been done.
  const Orbit& end();
  StepFailures step(std::span<const Number> offsets, LaneMask counted, bool watched);

  Engine& engine_;
  bool manyPoints_;
  std::unique_ptr<Engine> second_;

  /// The open step: its lane, and the orbit before and after it.
  std::size_t lane_ = 0;
  Orbit start_;
  Orbit end_;
  bool endSaved_ = false;
  /// The slots hold the starts of their steps.
  bool atStarts_ = false;
};

}  // namespace homs::vm
