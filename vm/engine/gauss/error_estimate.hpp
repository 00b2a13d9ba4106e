// The error of a Gauss step, from how far the polynomial through the stages' rates misses the true
// rates at the two ends. A kink that lies beyond the outer stages shows there too.
#pragma once

#include <array>
#include <map>
#include <optional>
#include <span>
#include <vector>

#include "vm/engine/gauss/collocation.hpp"
#include "vm/engine/step/stepper.hpp"

namespace homs::vm {

/// Each component is held against its own size. What rounding noise explains does not count, and
/// the noise is measured: the rates at the ends are taken once more, with jitter.
class ErrorEstimate {
 public:
  /// For the orbit itself, or else for all its tangents as if they were one large state.
  ErrorEstimate(Executable& executable, const OrbitPlaces& orbit, Stages& stages,
                const Collocation& collocation, bool tangents);

  const Routine& setup() const { return setup_; }
  /// Before a step.
  const Routine& open() const { return open_; }
  void bind(Processor& processor);
  /// After the step has been added to the orbit. Sets what each lane's outcome says of the rates.
  void measure(Processor& processor, LaneMask lanes, std::span<StepOutcome> outcomes);

 private:
  /// Four values for each component, in binary logarithms.
  struct Samples {
    StageField fields;
    std::vector<View> views;
    std::vector<std::vector<double>> sizes;

    void read(Processor& processor, std::size_t first, std::size_t count);
    std::array<double, 4> at(std::size_t position) const;
  };

  void linkDefects(Executable& executable, const OrbitPlaces& orbit, Stages& stages,
                   bool secondOrder, Routine& check);
  /// One list from a field for each point: its coordinates' parts first, and then any others.
  Field ofOwnPoints(const std::vector<Field>& fields) const;
  std::optional<Place> patternOf(Executable& executable, DomainId domain);
  void findLargestCoordinates(Processor& processor, LaneMask lanes);
  void measureBlock(Processor& processor, LaneMask lanes, std::size_t first, std::size_t count,
                    std::span<StepOutcome> outcomes);

  /// It serves the points from `firstPoint_` up to `endPoint_`, which have `dimension_` coordinates
  /// together.
  std::size_t firstPoint_;
  std::size_t endPoint_;
  std::size_t variables_;
  std::size_t dimension_;
  /// The place in the state of the first component that it measures.
  std::size_t firstComponent_;
  int bits_;
  /// Where each variable ends among the coordinates.
  std::vector<std::size_t> variableEnds_;
  Routine setup_;
  Routine open_;
  RoutineId check_{};
  /// Arrays that give each term of a loop a jitter of its own.
  std::map<DomainId, Field> patterns_;

  /// At the start and at the end; then both with jitter.
  Samples defects_;
  /// The two lowest Legendre coefficients of the rates, and two from the middle.
  Samples spectrum_;
  /// The components whose rates those are, the coordinates, and the step with the constant 1.
  std::array<Field, 3> fields_;
  View values_;
  View coordinates_;
  View step_;
  std::vector<double> valueSizes_;
  std::vector<double> coordinateSizes_;
  std::vector<double> stepSizes_;
  /// For each variable and lane.
  std::vector<double> largestCoordinates_;
};

}  // namespace homs::vm
