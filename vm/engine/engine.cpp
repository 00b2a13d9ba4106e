#include "vm/engine/engine.hpp"

#include <algorithm>
#include <bit>
#include <utility>

#include "vm/engine/control/controls.hpp"
#include "vm/engine/partial_steps.hpp"

namespace homs::vm {
namespace {

// Only in double does a splitting with a step for each lane have the bits of a single orbit.
bool allowsManyOrbits(const Executable& executable, const EngineSettings& settings) {
  return settings.manyLanes && executable.allowsLanes() &&
         (executable.precision() == Precision() || !settings.partialSteps);
}

LaneShape shapeFor(const Executable& executable, const EngineSettings& settings,
                   std::size_t stages) {
  // Two strips hide more latency, as long as the registers stay near the processor.
  constexpr std::size_t kMostRegistersForTwoStrips = 300;
  constexpr std::size_t kMostRegistersForLanes = std::size_t{1} << 20U;
  constexpr std::size_t kLeastSpread = 4;
  const bool many = allowsManyOrbits(executable, settings) && executable.arrays().empty() &&
                    executable.scalarCount() <= kMostRegistersForLanes;
  // Double-double has enough work in one vector to make up for a dispatch.
  const std::size_t strip = executable.precision() == Precision() ? kStrip : kNarrowWidth;
  if (!many) {
    return LaneShape::ofOneOrbit(stages, strip);
  }
  const std::size_t spread = stages == 0 ? 1 : std::max(kLeastSpread, std::bit_ceil(stages));
  const bool two =
      settings.orbits > strip / spread && executable.scalarCount() <= kMostRegistersForTwoStrips;
  return {std::max<std::size_t>((two ? 2 * strip : strip) / spread, 1), spread,
          std::max<std::size_t>(stages, 1)};
}

StepperSettings stepperSettings(const Executable& executable, const EngineSettings& settings) {
  const bool adaptive = settings.adaptation.has_value();
  return {.order = settings.order,
          .epsilon = settings.epsilon,
          .uneven = adaptive || settings.partialSteps,
          .tentative = adaptive,
          .stepPerLane = settings.partialSteps && allowsManyOrbits(executable, settings),
          .thresholds = settings.thresholds,
          .exactTangents = settings.tangents.derivatives > 0};
}

template <class Part, class... Arguments>
std::unique_ptr<Part> makeIf(bool wanted, Arguments&&... arguments) {
  return wanted ? std::make_unique<Part>(std::forward<Arguments>(arguments)...) : nullptr;
}

}  // namespace

Engine::Engine(Executable executable, const EngineSettings& settings, const Number& tau)
    : model_(executable.model()),
      settings_(settings),
      orbit_(executable, settings.tangents, settings.adaptation.has_value()),
      quantities_(executable, orbit_, settings.energySampling.has_value()),
      stepper_(methodInfo(settings.method)
                   .makeStepper(executable, orbit_, stepperSettings(executable, settings))),
      tangents_(makeIf<TangentResults>(settings.tangents.count() > 0, executable, orbit_,
                                       settings.tangents)),
      detector_(makeIf<CrossingDetector>(!settings.thresholds.empty(), executable, quantities_,
                                         *stepper_, settings.thresholds)),
      sampler_(makeIf<EnergySampler>(settings.energySampling.has_value(), executable, orbit_,
                                     quantities_,
                                     settings.energySampling.value_or(EnergySampling()))),
      store_(executable, orbit_, memoryFields(),
             settings.backups || settings.adaptation || detector_),
      processor_(executable, shapeFor(executable, settings, stepper_->stagesOnLanes()),
                 settings.threads),
      clock_(orbit_.clock, processor_),
      proposals_{processor_,      *stepper_,           store_, clock_, quantities_,
                 tangents_.get(), detector_ != nullptr},
      control_(settings.adaptation
                   ? methodInfo(settings.method)
                         .makeControl(proposals_, *settings.adaptation, settings.order)
                   : makeFixedSteps(proposals_)) {
  const auto bind = [&](const auto&... parts) {
    ((parts ? parts->bind(processor_) : void()), ...);
  };
  bind(stepper_, tangents_, detector_, sampler_);
  quantities_.bind(processor_, tangents_.get());
  store_.bind(processor_);
  setStep(tau);
}

std::vector<MemoryField> Engine::memoryFields() const {
  std::vector<MemoryField> fields = stepper_->memory();
  std::ranges::copy(quantities_.memory(), std::back_inserter(fields));
  if (tangents_) {
    std::ranges::copy(tangents_->memory(), std::back_inserter(fields));
  }
  if (sampler_) {
    fields.push_back(sampler_->memory());
  }
  if (orbit_.clock.summed) {
    fields.push_back({kTimeMemory, {{{orbit_.clock.time, 3}}}});
  }
  return fields;
}

void Engine::setStep(const Number& tau) {
  clock_.setStep(tau.to(settings_.precision));
  stepper_->setStep(processor_, clock_.tau());
  stepReplaced_ = false;
}

void Engine::loadValues(std::size_t lane, const Orbit& orbit) {
  OrbitMemory fresh;
  if (tangents_) {
    // The norm is sought upwards from a step that resolves the motion.
    const Number step = settings_.adaptation
                            ? clock_.spanFrom(orbit.startTime).value_or(1) * 0x1p-16
                            : clock_.tau();
    fresh = tangents_->freshMemory(orbit, step);
  }
  store_.load(processor_, lane, orbit, fresh);
  processor_.note(Change::Inputs);
}

void Engine::load(std::size_t lane, const Orbit& orbit) {
  if (stepReplaced_) {
    setStep(clock_.tau());
  }
  loadValues(lane, orbit);
  clock_.start(lane, orbit);
  control_->load(lane, orbit.memory);
  if (sampler_ && lanes() == 1) {
    sampler_->resumeAt(orbit.steps);
  }
}

void Engine::restart(const Orbit& orbit, const Number& tau) {
  setStep(tau);
  load(0, orbit);
}

void Engine::save(std::size_t lane, bool previous, Orbit& orbit) {
  orbit.startTime = clock_.startTime(lane);
  orbit.steps = clock_.steps(lane) - (previous ? 1 : 0);
  store_.save(processor_, lane, previous, orbit);
  control_->save(lane, previous, orbit.memory);
}

StepResult Engine::advance(std::uint64_t attempts) {
  attempts = std::min(attempts, clock_.stepsToPause());
  if (attempts == 0) {
    return {};
  }
  if (proposals_.prepare() && detector_) {
    detector_->look(0);
  }
  for (std::uint64_t made = 0;;) {
    std::uint64_t most = attempts - made;
    if (sampler_) {
      // A sample comes before a step, so it never sees one that fails or goes beyond a stop. By a
      // single orbit's own count, a resumed run has the same samples.
      most = std::min(most, sampler_->sampleIfDue(lanes() == 1 ? clock_.steps(0) : clock_.ticks()));
    }
    StepResult result = control_->step(most);
    result.attempts = made += result.attempts;
    result.marked = (detector_ ? detector_->look(result.moved) : 0) |
                    (clock_.hasAlarms() ? clock_.alarmed(result.moved) : 0);
    if (made == attempts || (result.failures.all() | result.ended | result.marked) != 0) {
      forEachLane(result.failures.all(), [&](std::size_t lane) { release(lane); });
      return result;
    }
  }
}

StepResult Engine::advanceTo(std::uint64_t steps) {
  StepResult result;
  while (clock_.steps(0) < steps && (result.failures.all() | result.ended | result.marked) == 0) {
    result = advance(steps - clock_.steps(0));
  }
  return result;
}

std::unique_ptr<DenseOutput> Engine::denseOutput(bool manyPoints) {
  std::unique_ptr<DenseOutput> own = stepper_->denseOutput(processor_);
  return own ? std::move(own) : std::make_unique<PartialSteps>(*this, manyPoints);
}

void Engine::takeIterations(Histogram& sum) {
  addHistogram(std::exchange(lentIterations_, {}), sum);
  if (IterationCounts* const counts = stepper_->iterations()) {
    counts->moveTo(sum);
  }
}

}  // namespace homs::vm
