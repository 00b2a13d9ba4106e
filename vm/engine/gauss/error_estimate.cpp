// All sizes are binary logarithms, whose differences are the same in any units.
#include "vm/engine/gauss/error_estimate.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <random>

#include "vm/engine/link/jitter.hpp"

namespace homs::vm {
namespace {

constexpr std::size_t kSamples = 4;
constexpr std::size_t kBlockOfComponents = 256;
/// Jitter is so many bits above rounding. A defect counts if it comes within the second figure of
/// the jitter's, which leaves a wide margin for the chance that jitter cancels.
constexpr int kJitterBits = 14;
constexpr double kNoiseBelowJitter = 5;
/// Jitter that comes this close to a rate means that rounding has taken over half its digits.
constexpr double kDominantJitter = 10;
constexpr std::size_t kJitterFactors = 61;
constexpr double kBitsWithinTangent = 8;

/// From 0 to 1, to a number of either sign and of a size from 1/2 to 3/2.
double signedFraction(double x) {
  return 2 * x - (x < 0.5 ? 1.5 : 0.5);
}

/// One component's rate over a step.
struct RateSizes {
  RateSizes(const std::array<double, kSamples>& defects,
            const std::array<double, kSamples>& spectrum, int bits)
      : low(std::max(spectrum[0], spectrum[1])),
        slope(spectrum[1]),
        middle(std::max(spectrum[2] - 2, spectrum[3])),
        top(std::max(finite(defects[0]), defects[1])),
        jitter(std::max({finite(defects[2]), finite(defects[3]), low - bits + kJitterBits})) {}

  static double finite(double size) { return std::isinf(size) ? -std::abs(size) : size; }
  bool isNoise(double size) const { return size == kNoSize || size < jitter - kNoiseBelowJitter; }

  /// The error of its mean. Gauss's rule misses Legendre coefficient 2s, so the decay up to s is
  /// carried on to there; a kink has none.
  double error() const {
    return isNoise(top) ? kNoSize : top + std::min(0.0, std::max(top - low, 2 * (top - middle)));
  }

  // Legendre coefficients: the larger of the first two, the second, number s/2, and number s, whose
  // size the defect is.
  double low;
  double slope;
  double middle;
  double top;
  double jitter;
};

std::vector<Number> rowsOfMatrix(const std::vector<Number>& matrix, std::size_t width,
                                 const std::array<std::size_t, kSamples>& rows) {
  std::vector<Number> chosen;
  for (const std::size_t row : rows) {
    std::ranges::copy(std::span(matrix).subspan(row * width, width), std::back_inserter(chosen));
  }
  return chosen;
}

}  // namespace

ErrorEstimate::ErrorEstimate(Executable& executable, const OrbitPlaces& orbit, Stages& stages,
                             const Collocation& collocation, bool tangents)
    : firstPoint_(tangents ? 1 : 0),
      endPoint_(tangents ? orbit.points.size() : 1),
      variables_(executable.program().coordinates.size()),
      dimension_((endPoint_ - firstPoint_) * executable.model().dimension()),
      firstComponent_(collocation.secondOrder() ? executable.layout().momenta().first : 0),
      bits_(executable.precision().bits()) {
  for (std::size_t k = firstPoint_; k < endPoint_; ++k) {
    for (const bytecode::Variable& variable : executable.program().coordinates) {
      variableEnds_.push_back((variableEnds_.empty() ? 0 : variableEnds_.back()) + variable.size());
    }
  }
  // In the second-order form the positions are as good as the momenta whose integrals they are.
  const bool secondOrder = collocation.secondOrder();
  StageField rates;
  for (std::size_t i = 0; i < stages.copies(); ++i) {
    std::vector<Field> atStage;
    for (const Collocation::Unknowns& own : collocation.unknowns()) {
      atStage.push_back(secondOrder ? own.forces[i] : own.rates[i]);
    }
    rates.push_back(ofOwnPoints(atStage));
  }
  fields_ = {ofOwnPoints(orbit.ofEachPoint(secondOrder ? &StatePoint::p : &StatePoint::state)),
             ofOwnPoints(orbit.ofEachPoint(&StatePoint::q)),
             Field{{{orbit.clock.tau}, {executable.constant("1")}}}};

  const std::size_t s = stages.count();
  const GaussTableau& tableau = collocation.tableau();
  const std::size_t middle = s / 2;
  Routine check;
  spectrum_.fields = stages.fieldLike(rates[0], kSamples);
  defects_.fields = stages.fieldLike(rates[0], kSamples);
  stages.combine(check, spectrum_.fields,
                 stages.matrix(rowsOfMatrix(tableau.legendre, s,
                                            {0, std::min<std::size_t>(1, s - 1),
                                             std::max<std::size_t>(middle, 1) - 1, middle})),
                 rates);
  stages.combine(check, defects_.fields, stages.matrix(rowsOfMatrix(tableau.ends, s, {0, 1, 0, 1})),
                 rates);
  linkDefects(executable, orbit, stages, secondOrder, check);
  check_ = executable.add(check);
  for (const Samples* samples : {&defects_, &spectrum_}) {
    for (const Field& field : samples->fields) {
      executable.expose({&field});
    }
  }
}

Field ErrorEstimate::ofOwnPoints(const std::vector<Field>& fields) const {
  Field all;
  for (std::size_t first = 0; first < fields[0].parts.size(); first += variables_) {
    for (std::size_t k = firstPoint_; k < endPoint_; ++k) {
      std::ranges::copy(std::span(fields[k].parts).subspan(first, variables_),
                        std::back_inserter(all.parts));
    }
  }
  return all;
}

void ErrorEstimate::linkDefects(Executable& executable, const OrbitPlaces& orbit, Stages& stages,
                                bool secondOrder, Routine& check) {
  using enum bytecode::Opcode;
  Field end;
  Field inputs;
  std::vector<Field> states;
  for (const StatePoint& point : std::span(orbit.points).first(endPoint_)) {
    const Field& state = secondOrder ? point.q : point.state;
    end.append(state);
    inputs.append(states.emplace_back(executable.fieldLike(state)));
  }
  const Place time = executable.scalars();
  end.append({{{orbit.clock.time}}});
  inputs.append({{{time}}});
  const Field start = executable.fieldLike(end);
  open_.each(Copy, {start, end});

  const Field state = secondOrder ? joined({states.data(), &orbit.points[0].p}) : states[0];
  const LinkedUnit unit(executable,
                        executable.program().unit(secondOrder ? bytecode::kSplit : bytecode::kFlow),
                        orbit.inputsAt(time, state));
  TangentLinker linker =
      firstPoint_ > 0 ? TangentLinker(executable, orbit) : TangentLinker(executable, 0);
  setup_ = linker.extendSetup(unit);
  linker.addInput(states);
  const TangentKernel kernel = linker.extend(unit.kernel(secondOrder ? "force" : "values"), false);
  const Field rates = ofOwnPoints(kernel.outputs);

  const Number size = Number::epsilon(executable.precision()) * std::ldexp(1.0, kJitterBits);
  std::mt19937 generator(1);
  const auto draw = [&] { return size * signedFraction(std::ldexp(generator(), -32)); };
  std::vector<StagePlace> factors;
  const StagePlace atEnd = stages.constant({1, -1, 1, -1});
  for (std::size_t k = 0; k < defects_.fields.size(); ++k) {
    std::size_t used = 0;
    const auto jitter = [&](Pass& pass, Place result, Place value) {
      if (factors.size() <= used % kJitterFactors) {
        factors.push_back(stages.constant({1, 1, 1.0 + draw(), 1.0 + draw()}));
      }
      const Place factor = factors[used++ % kJitterFactors][k];
      if (const std::optional<Place> pattern = patternOf(executable, pass.domain)) {
        const Place shift = executable.local();
        pass.code.push_back({Fms, {shift, value, factor, value}});
        pass.code.push_back({Fma, {result, shift, *pattern, value}});
      } else {
        pass.code.push_back({Mul, {result, value, factor}});
      }
    };
    check.each(Select, {inputs, atEnd[k], end, start});
    const bool plain = !stages.onLanes() && k < 2;
    check.append(plain ? kernel.routine : withJitter(executable, kernel.routine, inputs, jitter));
    check.each(Sub, {defects_.fields[k], defects_.fields[k], rates});
  }
}

// A loop over all pairs has none. Its terms are far apart, so jitter on its inputs tells them
// apart.
std::optional<Place> ErrorEstimate::patternOf(Executable& executable, DomainId domain) {
  constexpr std::size_t kMostTermsPerCoordinate = 16;
  if (domain == kScalarDomain || executable.tables()->size(domain) >
                                     kMostTermsPerCoordinate * executable.model().dimension()) {
    return std::nullopt;
  }
  if (!patterns_.contains(domain)) {
    executable.expose({&(patterns_[domain] = {{{executable.array(domain), 1, domain}}})});
  }
  return patterns_.at(domain).parts[0].first;
}

void ErrorEstimate::bind(Processor& processor) {
  // Multiples of the golden ratio keep neighbours well apart.
  for (const auto& [domain, pattern] : patterns_) {
    const View view = processor.view({pattern});
    for (std::size_t i = 0; i < view.size(); ++i) {
      processor.set(view[i], 0,
                    signedFraction(std::fmod(static_cast<double>(i) * std::numbers::phi, 1.0)));
    }
  }
  for (Samples* samples : {&defects_, &spectrum_}) {
    for (const Field& field : samples->fields) {
      samples->views.push_back(processor.view({field}));
    }
    samples->sizes.resize(samples->views.size());
  }
  values_ = processor.view({fields_[0]});
  coordinates_ = processor.view({fields_[1]});
  step_ = processor.view({fields_[2]});
}

void ErrorEstimate::Samples::read(Processor& processor, std::size_t first, std::size_t count) {
  for (std::size_t k = 0; k < views.size(); ++k) {
    processor.readSizes(views[k], first, count, sizes[k]);
  }
}

std::array<double, kSamples> ErrorEstimate::Samples::at(std::size_t position) const {
  std::array<double, kSamples> values{};
  for (std::size_t k = 0; k < kSamples; ++k) {
    values[k] = sizes.size() == 1 ? sizes[0][position + k] : sizes[k][position];
  }
  return values;
}

void ErrorEstimate::findLargestCoordinates(Processor& processor, LaneMask lanes) {
  const LaneShape shape = processor.shape();
  largestCoordinates_.assign(variableEnds_.size() * shape.lanes, kNoSize);
  std::size_t variable = 0;
  for (std::size_t first = 0; first < dimension_; first += kBlockOfComponents) {
    const std::size_t count = std::min(kBlockOfComponents, dimension_ - first);
    processor.readSizes(coordinates_, first, count, coordinateSizes_);
    for (std::size_t i = 0; i < count; ++i) {
      variable += first + i == variableEnds_[variable] ? 1 : 0;
      forEachLane(lanes, [&](std::size_t lane) {
        double& largest = largestCoordinates_[variable * shape.lanes + lane];
        largest = std::max(largest, coordinateSizes_[i * shape.width() + lane * shape.spread]);
      });
    }
  }
}

void ErrorEstimate::measure(Processor& processor, LaneMask lanes, std::span<StepOutcome> outcomes) {
  processor.run(check_);
  processor.readSizes(step_, 0, 2, stepSizes_);
  if (variableEnds_.size() < dimension_) {
    findLargestCoordinates(processor, lanes);
  }
  forEachLane(lanes,
              [&](std::size_t lane) { outcomes[lane] = {.error = kNoSize, .change = kNoSize}; });
  for (std::size_t half = 0; half < values_.size(); half += dimension_) {
    for (std::size_t first = 0; first < dimension_; first += kBlockOfComponents) {
      measureBlock(processor, lanes, half + first, std::min(kBlockOfComponents, dimension_ - first),
                   outcomes);
    }
  }
}

void ErrorEstimate::measureBlock(Processor& processor, LaneMask lanes, std::size_t first,
                                 std::size_t count, std::span<StepOutcome> outcomes) {
  const LaneShape shape = processor.shape();
  const std::size_t coordinate = first % dimension_;
  const bool arrays = !largestCoordinates_.empty();
  defects_.read(processor, first, count);
  spectrum_.read(processor, first, count);
  processor.readSizes(values_, first, count, valueSizes_);
  if (arrays && dimension_ > kBlockOfComponents) {
    processor.readSizes(coordinates_, coordinate, count, coordinateSizes_);
  }
  forEachLane(lanes, [&](std::size_t lane) {
    StepOutcome& outcome = outcomes[lane];
    const std::size_t column = lane * shape.spread;
    const double step = stepSizes_[column] - stepSizes_[shape.width() + column];
    for (std::size_t i = 0; i < count; ++i) {
      const std::size_t position = i * shape.width() + column;
      const RateSizes rate(defects_.at(position), spectrum_.at(position), bits_);
      // The rate that would double the value in this step.
      const double doubling = valueSizes_[position] - step;
      double error = rate.error();
      error -= std::isinf(error) ? 0 : std::max({doubling, rate.low, error});
      if (!rate.isNoise(rate.slope)) {
        outcome.change = std::max(outcome.change, rate.slope - rate.low);
      }
      outcome.noisy = outcome.noisy || (rate.jitter > rate.low - kDominantJitter &&
                                        rate.low > doubling - kDominantJitter / 2);
      if (arrays && error > outcome.error && std::isfinite(error)) {
        // Ahead of a disturbance, an array has elements of any smallness, which grow ever faster.
        // In a tangent they count only as much as they add to it.
        const double depth = firstPoint_ > 0 ? kBitsWithinTangent : 1.5 * bits_;
        const auto variable = static_cast<std::size_t>(
            std::ranges::upper_bound(variableEnds_, coordinate + i) - variableEnds_.begin());
        const double floor = largestCoordinates_[variable * shape.lanes + lane] - depth;
        error += coordinateSizes_[position] < floor ? coordinateSizes_[position] - floor : 0;
      }
      if (error > outcome.error) {
        outcome.error = error;
        outcome.component = firstComponent_ + first + i;
      }
    }
  });
}

}  // namespace homs::vm
