#include "vm/engine/tangents/tangent_results.hpp"

#include <utility>

#include "vm/engine/tangents/indicators.hpp"
#include "vm/engine/tangents/spectrum.hpp"

namespace homs::vm {
namespace {

constexpr const char* kNormMemory = "norm";

/// The derivatives are the last tangents, as they are. For a Lagrangian, those of the velocities
/// are shown.
void linkDerivatives(Executable& executable, const OrbitPlaces& orbit, std::size_t count,
                     TangentUse& use) {
  std::vector<Field> momenta = orbit.ofEachPoint(&StatePoint::p);
  if (const bytecode::Unit* source = executable.program().find(bytecode::kToVelocities)) {
    const LinkedUnit unit(executable, *source, orbit.inputs());
    TangentLinker linker(executable, orbit);
    linker.addInput(orbit.ofEachPoint(&StatePoint::state));
    use.evaluate.append(orbit.clock.read());
    use.evaluate.append(linker.extendSetup(unit));
    const TangentKernel velocities = linker.extend(unit.kernel("values"), false);
    use.evaluate.append(velocities.routine);
    momenta = velocities.outputs;
  }
  Field values;
  Field carries;
  Field parameters;
  for (std::size_t k = orbit.points.size() - count; k < orbit.points.size(); ++k) {
    const StatePoint& point = orbit.points[k];
    values.append(point.state);
    carries.append(point.carry);
    parameters.append(orbit.parameterTangents[k - 1]);
    use.results.append(executable.withMomenta(point.state, momenta[k]));
  }
  use.memory.push_back({kDerivativesMemory, values});
  use.memory.push_back({"carry of derivatives", carries});
  use.memory.push_back({kParameterTangentsMemory, parameters, true});
}

}  // namespace

TangentResults::TangentResults(Executable& executable, const OrbitPlaces& orbit,
                               TangentSettings settings)
    : model_(executable.model()),
      precision_(executable.precision()),
      settings_(std::move(settings)) {
  TangentUse use;
  if (updates()) {
    const Tangents deviations = std::span(orbit.points).subspan(1, settings_.deviations());
    DeviationNorm norm(executable);
    if (settings_.chaos) {
      linkChaosIndicators(executable, orbit.clock.tau, deviations.first(2), norm, use);
    }
    if (settings_.exponents > 0) {
      linkSpectrum(executable, orbit.clock.tau, deviations.last(settings_.exponents), norm, use);
    }
    use.memory.push_back({kNormMemory, norm.weights(), true});
  }
  if (settings_.derivatives > 0) {
    linkDerivatives(executable, orbit, settings_.derivatives, use);
  }
  memory_ = std::move(use.memory);
  results_ = std::move(use.results);
  executable.expose({&results_});
  restart_ = executable.add(use.restart);
  update_ = executable.add(use.update);
  evaluate_ = executable.add(use.evaluate);
}

OrbitMemory TangentResults::freshMemory(const Orbit& orbit, const Number& tau) {
  if (!updates() || orbit.memory.contains(kNormMemory)) {
    return {};
  }
  OrbitMemory fresh;
  // Deviations that come with no norm are from a checkpoint of version 1, which had no weights.
  std::vector<double> weights(model_.stateSize(), 1);
  if (!orbit.memory.contains(kChaosMemory)) {
    weights = (chooser_ ? *chooser_ : chooser_.emplace(model_)).weights(orbit, tau.toDouble());
    if (model_.looped()) {
      chooser_.reset();  // Its arrays may be large.
    }
    if (settings_.chaos) {
      fresh[kChaosMemory] = freshChaosMemory(weights);
    }
  }
  if (settings_.exponents > 0) {
    if (frame_.empty()) {
      frame_ = symplecticFrame(model_.dimension(), settings_.exponents, precision_);
    }
    fresh[kSpectrumMemory] = freshSpectrumMemory(frame_, weights);
  }
  fresh[kNormMemory] = {weights.begin(), weights.end()};
  return fresh;
}

Offset TangentResults::evaluate(Processor& processor, std::size_t result) {
  processor.refresh(evaluate_, Change::States);
  return view_[result];
}

}  // namespace homs::vm
