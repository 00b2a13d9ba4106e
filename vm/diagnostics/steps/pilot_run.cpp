#include "vm/diagnostics/steps/pilot_run.hpp"

#include <algorithm>
#include <utility>

#include "vm/engine/nominal_cost.hpp"

namespace homs::vm {
namespace {

constexpr double kNominalSeconds = 0.25;
constexpr double kFewestAttempts = 80;
constexpr double kMostAttempts = 50'000;
/// The hardest stretch has at least so many steps on either side of the shortest.
constexpr std::uint64_t kMargin = 10;
constexpr std::size_t kSampledStates = 8;

Orbit restartedOrbit(Engine& engine) {
  Orbit orbit;
  engine.save(0, orbit);
  return {std::move(orbit.parameters), engine.clock().time(0), 0, std::move(orbit.state)};
}

}  // namespace

std::optional<PilotRun> runPilot(const Model& model, const Arc& arc) {
  const EngineSettings settings = {.method = automaticMethod(model.program(), true).method,
                                   .order = 16,
                                   .thresholds = arc.stops,
                                   .adaptation = Adaptation{.tolerance = -30},
                                   .energySampling = EnergySampling()};
  const double attempts = std::min({kNominalSeconds / secondsOfStep(model, settings), kMostAttempts,
                                    2 * (arc.steps + kFewestAttempts)});
  if (attempts < kFewestAttempts || arc.endTime == arc.start.startTime) {
    return std::nullopt;
  }
  Engine engine(model, settings, arc.endTime > arc.start.startTime ? 1 : -1);
  Clock& clock = engine.clock();
  clock.endAt(arc.endTime.toDouble());
  engine.load(0, arc.start);
  engine.energySampler()->setStartEnergy(0, engine.quantities().energy(0));

  PilotRun pilot = {.hardest = arc, .samples = {arc.start}};
  std::array<Orbit, 2> marks = {arc.start, arc.start};
  double shortest = std::numeric_limits<double>::infinity();
  std::uint64_t hardestEnd = 2 * kMargin;
  std::vector<ThresholdReading> readings;
  StepResult result;
  bool stopped = false;
  for (std::uint64_t steps = 0, left = static_cast<std::uint64_t>(attempts);
       left > 0 && !stopped && result.ended == 0; --left) {
    result = engine.advance(1);
    for (std::size_t k = 0; result.marked != 0 && k < arc.stops.size(); ++k) {
      engine.detector()->read(0, readings);
      stopped = stopped || (readings[k].fired &&
                            arc.stops[k].firesBetween(readings[k].before, readings[k].after));
    }
    if (result.failures.all() != 0) {
      pilot.singularity = clock.time(0).toDouble();
      break;
    }
    if (std::exchange(steps, clock.steps(0)) == clock.steps(0)) {
      continue;
    }
    if (pilot.samples.size() < kSampledStates) {
      pilot.samples.push_back(restartedOrbit(engine));
    }
    if (steps % kMargin == 0) {
      marks[0] = std::exchange(marks[1], restartedOrbit(engine));
    }
    if (const double ideal = engine.control().report(0).ideal;
        ideal < shortest * 0.9 && ideal < 2 * abs(clock.lastStep(0))) {
      shortest = ideal;
      pilot.hardest.start = marks[0];
      hardestEnd = steps + kMargin;
    }
    if (steps <= hardestEnd) {
      pilot.hardest.endTime = clock.time(0);
    }
  }
  if (result.ended != 0 && clock.steps(0) < hardestEnd) {
    pilot.hardest.endTime = arc.endTime;
  }
  pilot.energy = engine.energySampler()->record(0);
  return pilot;
}

}  // namespace homs::vm
