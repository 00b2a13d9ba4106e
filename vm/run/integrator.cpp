// The public Integrator: a single orbit.
#include "homs/integrator.hpp"

#include <fmt/format.h>

#include "homs/error.hpp"
#include "vm/driver/single_orbit.hpp"
#include "vm/run/integrator_access.hpp"
#include "vm/run/setup/extent.hpp"
#include "vm/run/setup/start.hpp"
#include "vm/run/setup/stepping.hpp"
#include "vm/system/slice_timer.hpp"

namespace homs {

struct Integrator::Parts {
  Parts(const Model& given, const vm::Stepping& stepping, const Start& start)
      : Parts(given, stepping, vm::StartResolver(given, stepping.engine.precision, start).take()) {}
  Parts(const Model& given, const vm::Stepping& stepping, const vm::Orbit& start)
      : orbit(given, stepping),
        converter(given, stepping.engine.precision),
        parameters(start.parameters) {
    orbit.load(start, stepping.tau);
  }

  vm::SingleOrbit orbit;
  vm::VelocityConverter converter;
  std::vector<Number> parameters;

  vm::SingleOrbit& live() {
    if (!orbit.failure().empty()) {
      throw NumericalError(orbit.failure());
    }
    return orbit;
  }

  /// Makes the present point the start of a new orbit.
  void startAfresh(const Number& tau) {
    orbit.load({parameters, orbit.time(), 0, orbit.quantities().state(0)}, tau);
  }
};

Integrator::Integrator(const Model& model, const StepSettings& settings, const Start& start)
    : parts_(std::make_unique<Parts>(model, vm::resolveStepping(model, settings), start)) {}

Integrator::Integrator(Integrator&& other) noexcept = default;
Integrator& Integrator::operator=(Integrator&& other) noexcept = default;
Integrator::~Integrator() = default;

void Integrator::step(std::uint64_t count) {
  if (count == 0) {
    return;
  }
  vm::SingleOrbit& orbit = parts_->live();
  if (orbit.showsEnd()) {
    parts_->startAfresh(orbit.stepping().tau);
  }
  orbit.approach({orbit.steps() + std::min(count, vm::kMostSteps)});
  parts_->live();
}

void Integrator::stepTo(const Number& time, const std::function<bool()>& goOn) {
  vm::SingleOrbit& orbit = parts_->live();
  const vm::Stepping& stepping = orbit.stepping();
  const Number end = vm::finiteInput(time, stepping.engine.precision, "the time to step to");
  const Number now = orbit.time();
  if (end == now) {
    return;
  }
  // This throws for a time that a fixed step cannot reach.
  const vm::Extent extent =
      stepping.adaptive()
          ? vm::Extent{vm::kMostSteps, std::nullopt, end}
          : vm::resolveExtent({.start = {.time = orbit.startTime()}, .until = end}, stepping);
  if (extent.wholeSteps < orbit.steps()) {
    throw InputError(fmt::format("t = {} cannot be reached from t = {} with `tau={}`",
                                 end.toDouble(), now.toDouble(), stepping.tau.toDouble()));
  }
  if (stepping.adaptive() && (end > now) != (stepping.tau > 0.0)) {
    parts_->startAfresh(-stepping.tau);
  }
  vm::SliceTimer timer;
  timer.begin();
  const auto allowance = [&](std::uint64_t made) -> std::uint64_t {
    if (timer.count(made) && goOn) {
      timer.begin();
      return goOn() ? timer.allowance() : 0;
    }
    return timer.allowance();
  };
  if (orbit.approach(extent, allowance)) {
    orbit.showEnd();
  }
  parts_->live();
}

Number Integrator::time() const {
  return parts_->orbit.time();
}

std::vector<Number> Integrator::state() const {
  vm::Quantities& quantities = parts_->live().quantities();
  return quantities.read(0, quantities.layout().state());
}

void Integrator::setState(std::span<const Number> state) {
  vm::SingleOrbit& orbit = parts_->orbit;
  const vm::Stepping& stepping = orbit.stepping();
  if (const std::size_t size = orbit.quantities().layout().state().size; state.size() != size) {
    throw InputError(fmt::format("the model has {} coordinates and momenta, but the state has {}",
                                 size, state.size()));
  }
  // A fixed step keeps its grid of times.
  const bool onGrid = !stepping.adaptive() && !orbit.showsEnd();
  vm::Orbit changed = {parts_->parameters, onGrid ? orbit.startTime() : time(),
                       onGrid ? orbit.steps() : 0};
  const std::string what = "a value of the state";
  changed.state.reserve(state.size());
  for (const Number& value : state) {
    changed.state.push_back(vm::finiteInput(value, stepping.engine.precision, what));
  }
  parts_->converter.toMomenta(changed, time());
  orbit.load(changed, stepping.tau);
}

Number Integrator::energy() const {
  return parts_->live().quantities().energy(0);
}

std::vector<std::uint64_t> Integrator::iterations() const {
  return parts_->orbit.iterations();
}

IntegratorAccess::Saved IntegratorAccess::save(const Integrator& integrator) {
  vm::SingleOrbit& orbit = integrator.parts_->live();
  return {orbit.orbit(), orbit.stepping().tau,
          orbit.showsEnd() ? std::optional(orbit.time()) : std::nullopt};
}

void IntegratorAccess::restore(Integrator& integrator, Saved saved) {
  saved.orbit.parameters = integrator.parts_->parameters;
  integrator.parts_->orbit.load(saved.orbit, saved.tau);
  if (saved.shownTime) {
    integrator.stepTo(*saved.shownTime);
  }
}

}  // namespace homs
