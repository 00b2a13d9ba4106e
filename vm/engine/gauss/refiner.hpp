// Speeds up the stage iteration in multiprecision. A plain iteration changes the stages by c, and
// gains only a few digits. The rest of their error is the sum of L c, L^2 c, ..., where L is the
// tangent of an iteration. That sum is found in double, and gains up to 15 digits.
#pragma once

#include <optional>
#include <vector>

#include "vm/engine/gauss/collocation.hpp"
#include "vm/engine/solve/stage_solver.hpp"

namespace homs::vm {

class Refiner {
 public:
  /// For the stages of an executable in multiprecision, without loops.
  Refiner(const Model& model, const OrbitPlaces& orbit, const Collocation::Unknowns& unknowns);

  void bind(const Processor& precise);
  /// Before all else in a step.
  void beginStep(Processor& precise);
  /// Takes the whole step in double, and if that works adds its increments to the stages.
  bool guess(Processor& precise);
  /// Runs `iterate` and corrects the stages in turn, for as long as that gains.
  HeadStart refine(Processor& precise, RoutineId iterate, double negligible);

 private:
  /// The same values in both precisions, in one order.
  struct Twins {
    Field precise;
    Field rough;
    std::vector<Offset> from;
    std::vector<Offset> to;
  };

  /// It leaves increments of the stages.
  struct Iteration {
    RoutineId start{};
    RoutineId repeat{};
    Field increments;
    std::vector<Offset> results;
  };

  /// Returns the plain iterations that it stands for. If it fails, the stages stay as they are.
  std::optional<std::size_t> correct(Processor& precise, double change);
  void copy(Processor& precise, const Twins& twins, long exponent);
  double largestChange(Processor& precise) const;
  std::optional<std::size_t> solve(const Iteration& iteration);
  void addResults(Processor& precise, const Iteration& iteration, long exponent);

  Executable executable_;
  OrbitPlaces orbit_;
  Stages stages_;
  /// The step, the time, the parameters and the state.
  Twins inputs_;
  Twins values_;
  Twins changes_;
  RoutineId open_{};
  Iteration step_;
  Iteration correction_;
  std::optional<Processor> processor_;
};

}  // namespace homs::vm
