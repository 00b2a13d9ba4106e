#include "vm/engine/gauss/refiner.hpp"

#include <algorithm>
#include <cmath>

namespace homs::vm {
namespace {

Field allStages(const StageField& field) {
  Field all;
  for (const Field& stage : field) {
    all.append(stage);
  }
  return all;
}

Field inputsOf(const OrbitPlaces& orbit) {
  const Field clock = {{{orbit.clock.tau}, {orbit.clock.time}}};
  return joined({&clock, &orbit.parameters, &orbit.points[0].state});
}

std::vector<Offset> offsetsOf(const View& view) {
  std::vector<Offset> offsets(view.size());
  for (std::size_t i = 0; i < offsets.size(); ++i) {
    offsets[i] = view[i];
  }
  return offsets;
}

}  // namespace

Refiner::Refiner(const Model& model, const OrbitPlaces& orbit,
                 const Collocation::Unknowns& unknowns)
    : executable_(model, Precision()),
      orbit_(executable_, {.derivatives = 1}),
      stages_(executable_, unknowns.stages.size()),
      inputs_{inputsOf(orbit), inputsOf(orbit_)},
      values_{allStages(unknowns.stages)},
      changes_{allStages(unknowns.changes)} {}

void Refiner::bind(const Processor& precise) {
  Collocation collocation(executable_, orbit_, stages_);
  const Collocation::Unknowns& own = collocation.unknowns()[0];
  const Collocation::Unknowns& tangent = collocation.unknowns()[1];
  const StageField changes = stages_.fieldLike(tangent.base);
  values_.rough = allStages(own.stages);
  changes_.rough = allStages(changes);

  const CollocationRoutines plain = collocation.routines(false);
  // The tangent's start stays zero, so its increments are L times its stages.
  const CollocationRoutines linear = collocation.routines(true);
  Routine startStep;
  Routine startCorrection;
  Routine settleCorrection;
  for (std::size_t i = 0; i < stages_.copies(); ++i) {
    startStep.each(bytecode::Opcode::Copy, {own.stages[i], own.base});
    startCorrection.each(bytecode::Opcode::Copy, {tangent.stages[i], changes[i]});
    settleCorrection.each(
        Glue::Settle, {tangent.changes[i], tangent.stages[i], changes[i], tangent.increments[i]});
  }
  open_ = executable_.add(inSequence({collocation.setup(), plain.open}));
  step_ = {executable_.add(startStep),
           executable_.add(inSequence({plain.evaluate, plain.increments, plain.settle})),
           allStages(own.increments)};
  correction_ = {
      executable_.add(startCorrection),
      executable_.add(inSequence({linear.evaluate, linear.increments, settleCorrection})),
      allStages(tangent.increments)};

  processor_.emplace(executable_,
                     LaneShape::ofOneOrbit(stages_.onLanes() ? stages_.count() : 0, kStrip), 1);
  stages_.fill(*processor_);

  const auto atStages = [&](const Field& field) {
    return stages_.onLanes() ? processor_->viewOfStages(field) : processor_->view({field});
  };
  for (Twins* twins : {&inputs_, &values_, &changes_}) {
    twins->from = offsetsOf(precise.view({twins->precise}));
    twins->to =
        offsetsOf(twins == &inputs_ ? processor_->view({twins->rough}) : atStages(twins->rough));
  }
  for (Iteration* iteration : {&step_, &correction_}) {
    iteration->results = offsetsOf(atStages(iteration->increments));
  }
}

void Refiner::beginStep(Processor& precise) {
  for (std::size_t i = 0; i < inputs_.from.size(); ++i) {
    processor_->set(inputs_.to[i], 0, precise.machine().scaled(inputs_.from[i], 0));
  }
  processor_->run(open_);
}

void Refiner::copy(Processor& precise, const Twins& twins, long exponent) {
  for (std::size_t i = 0; i < twins.from.size(); ++i) {
    processor_->machine().set(twins.to[i], precise.machine().scaled(twins.from[i], -exponent));
  }
}

// A component may pass through zero, so its size is that at its largest stage.
double Refiner::largestChange(Processor& precise) const {
  const std::size_t components = values_.from.size() / stages_.count();
  double largest = kNoSize;
  for (std::size_t component = 0; component < components; ++component) {
    const auto sizeIn = [&](const Twins& twins) {
      double size = kNoSize;
      for (std::size_t i = component; i < twins.from.size(); i += components) {
        double atStage = 0;
        precise.machine().sizesOf(twins.from[i], {&atStage, 1});
        size = std::max(size, atStage);
      }
      return size;
    };
    if (const double change = sizeIn(changes_); change != kNoSize) {
      largest = std::max(largest, change - std::max(change, sizeIn(values_)));
    }
  }
  return largest;
}

std::optional<std::size_t> Refiner::solve(const Iteration& iteration) {
  constexpr std::size_t kMostIterations = 30;
  // What is then left is smaller again by the gain of an iteration.
  constexpr double kSettled = -42;
  Context& context = processor_->context();
  context.active = processor_->elementsOf(1);
  context.tolerance.change = kSettled;
  processor_->run(iteration.start);
  for (std::size_t iterations = 1; iterations <= kMostIterations; ++iterations) {
    context.unsettled = context.notFinite = 0;
    processor_->run(iteration.repeat);
    if (processor_->lanesOf(context.notFinite) != 0) {
      break;
    }
    if (processor_->lanesOf(context.unsettled) == 0) {
      return iterations;
    }
  }
  return std::nullopt;
}

void Refiner::addResults(Processor& precise, const Iteration& iteration, long exponent) {
  for (std::size_t i = 0; i < values_.from.size(); ++i) {
    const double increment = processor_->machine().scaled(iteration.results[i], 0);
    precise.machine().multiprecision()->addScaled(values_.from[i], increment, exponent);
  }
}

bool Refiner::guess(Processor& precise) {
  const bool solved = solve(step_).has_value();
  if (solved) {
    addResults(precise, step_, 0);
  }
  return solved;
}

std::optional<std::size_t> Refiner::correct(Processor& precise, double change) {
  if (!std::isfinite(change)) {
    return std::nullopt;
  }
  // The changes become as large as the stages, which keeps them in the range of a double.
  const long exponent = std::lround(change);
  copy(precise, values_, 0);
  copy(precise, changes_, exponent);
  const std::optional<std::size_t> iterations = solve(correction_);
  if (iterations) {
    addResults(precise, correction_, exponent);
  }
  return iterations;
}

// Each iteration tests the correction before it. A correction gains at least as much as that did.
HeadStart Refiner::refine(Processor& precise, RoutineId iterate, double negligible) {
  constexpr double kLeastGain = 4;
  // A larger one comes from a component that one iteration has solved outright.
  constexpr double kMostGain = 45;
  Context& context = precise.context();
  context.active = 1;
  HeadStart start;
  for (double last = -kNoSize; !start.solved;) {
    context.notFinite = 0;
    precise.run(iterate);
    ++start.iterations;
    const double change = context.notFinite == 0 ? largestChange(precise) : -kNoSize;
    const std::optional<std::size_t> saved = correct(precise, change);
    if (!saved || change > last - kLeastGain) {
      break;
    }
    start.saved += *saved;
    const double gain = start.iterations > 1 ? std::min(last - change, kMostGain) : 0;
    last = change;
    start.solved = last - gain < negligible;
  }
  return start;
}

}  // namespace homs::vm
