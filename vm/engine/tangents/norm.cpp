#include "vm/engine/tangents/norm.hpp"

#include <algorithm>
#include <cmath>
#include <random>

#include "vm/engine/link/vector_field.hpp"

namespace homs::vm {
namespace {

/// Weights within this factor of each other change no verdict.
constexpr double kNearUnitScale = 100;

double randomSign(std::mt19937_64& generator) {
  return (generator() & 1U) != 0 ? 1 : -1;
}

}  // namespace

NormChooser::NormChooser(const Model& model)
    : dimension_(model.dimension()), stateSize_(model.stateSize()) {
  Executable executable(model, {});
  const OrbitPlaces orbit(executable, {.derivatives = 1});
  const StatePoint& point = orbit.points[0];
  const StatePoint& tangent = orbit.points[1];
  time_ = orbit.clock.time;
  const VectorField field(executable, orbit.inputs());
  TangentLinker linker(executable, 1);
  linker.addInput({point.state, tangent.state});
  const TangentKernel rates = linker.extend(field.rates, false);
  executable.expose({&rates.outputs.front(), &rates.outputs.back()});
  Routine all = field.setup;
  all.append(rates.routine);
  routine_ = executable.add(all);

  processor_ = std::make_unique<Processor>(executable, LaneShape(), 1);
  parameters_ = processor_->view({orbit.parameters});
  state_ = processor_->view({point.state});
  deviation_ = processor_->view({tangent.state});
  rates_ = processor_->view({rates.outputs[0]});
  deviationRates_ = processor_->view({rates.outputs[1]});
}

std::vector<double> NormChooser::weights(const Orbit& start, double tau) {
  processor_->fill(time_, start.startTime);
  processor_->write(parameters_, 0, start.parameters);
  processor_->write(state_, 0, start.state);
  const Vector roots = rootsOfInverseMasses();
  double rate = frequency(roots, evaluate(state_), std::abs(tau));
  if (rate == 0) {
    // A free flight has no time scale, and any that the step resolves will do.
    rate = std::min(roots[0] * roots[0], 1 / std::abs(tau));
  }
  Vector weights(stateSize_);
  for (std::size_t i = 0; i < dimension_; ++i) {
    weights[i] = std::exp2(std::round(std::log2(std::sqrt(rate) / roots[i])));
    weights[dimension_ + i] = 1 / weights[i];
  }
  const auto [least, most] = std::ranges::minmax(weights);
  const bool usable = std::ranges::all_of(weights, [](double w) { return std::isnormal(w); });
  return usable && most > kNearUnitScale * least ? weights : Vector(weights.size(), 1);
}

// Scales the rows and columns of M until each has about the size 1, as in Ruiz's equilibration. A
// diagonal M takes one iteration.
NormChooser::Vector NormChooser::rootsOfInverseMasses() {
  constexpr int kMostIterations = 12;
  constexpr int kProbes = 2;
  std::mt19937_64 generator(1);
  Vector roots(dimension_, 1);
  bool settled = false;
  for (int iteration = 0; iteration < kMostIterations && !settled; ++iteration) {
    Vector largest(dimension_);
    for (int probe = 0; probe < kProbes; ++probe) {
      Vector deviation(stateSize_);
      for (std::size_t i = 0; i < dimension_; ++i) {
        deviation[dimension_ + i] = randomSign(generator) / roots[i];
      }
      const Vector response = linearFlow(deviation);
      for (std::size_t i = 0; i < dimension_; ++i) {
        largest[i] = std::max(largest[i], std::abs(response[i]));
      }
    }
    settled = true;
    for (std::size_t i = 0; i < dimension_; ++i) {
      if (const double factor = std::sqrt(largest[i] / roots[i]); std::isnormal(factor)) {
        roots[i] *= factor;
        settled = settled && factor > 0.5 && factor < 2;
      }
    }
  }
  return roots;
}

// From how fast a displacement of equal weight in all coordinates accelerates.
double NormChooser::localFrequency(const Vector& roots) {
  std::mt19937_64 generator(2);
  Vector deviation(stateSize_);
  for (std::size_t i = 0; i < dimension_; ++i) {
    deviation[i] =
        std::uniform_real_distribution(0.5, 1.0)(generator) * randomSign(generator) * roots[i];
  }
  const Vector acceleration = linearFlow(linearFlow(deviation));
  double squared = 0;
  for (std::size_t i = 0; i < dimension_; ++i) {
    squared = std::max(squared, std::abs(acceleration[i] / roots[i]));
  }
  return std::sqrt(squared);
}

// The potential may be flat at the start. So this looks ever further ahead, by one midpoint step,
// until the curvature there has had time to act. It gives 0 if that never happens.
double NormChooser::frequency(const Vector& roots, const Vector& start, double tau) {
  constexpr int kMostDoublings = 16;
  const auto moveBy = [&](double time, Vector rates) {
    for (std::size_t i = 0; i < rates.size(); ++i) {
      rates[i] = start[i] + time * rates[i];
    }
    write(state_, rates);
  };
  const Vector startRates = flow();
  const double atStart = localFrequency(roots);
  for (int doublings = 0; doublings < kMostDoublings; ++doublings) {
    const double time = std::ldexp(1.0, std::ilogb(tau) + doublings);
    if (atStart * time >= 1) {
      return atStart;
    }
    moveBy(time / 2, startRates);
    moveBy(time, flow());
    if (localFrequency(roots) * time >= 1) {
      return std::max(atStart, 1 / time);
    }
  }
  return 0;
}

void NormChooser::write(const View& view, const Vector& values) {
  for (std::size_t i = 0; i < values.size(); ++i) {
    processor_->set(view[i], 0, values[i]);
  }
}

NormChooser::Vector NormChooser::linearFlow(const Vector& deviation) {
  write(deviation_, deviation);
  return evaluate(deviationRates_);
}

NormChooser::Vector NormChooser::evaluate(const View& results) {
  processor_->run(routine_);
  Vector values(results.size());
  Number value;
  for (std::size_t i = 0; i < values.size(); ++i) {
    processor_->get(results[i], 0, value);
    values[i] = value.toDouble();
  }
  return values;
}

}  // namespace homs::vm
