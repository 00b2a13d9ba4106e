// The equations of a Gauss step, as routines. With f the rates at the stages, and R_j = tau b_j
// f_j:
//
//   any model         Y_i = y + sum_j mu_ij R_j                  y += sum_j R_j
//   p.Mp/2 + V        Q_i = q + tau (c_i v + sum_j mu_ij R_j)    q += tau (v + sum_j (1 - c_j) R_j)
//
// In the second form f is the acceleration, v is M p, and p gains the weighted sum of the forces.
// It iterates half the unknowns, and gains twice the digits each time.
#pragma once

#include <vector>

#include "vm/engine/gauss/stages.hpp"
#include "vm/engine/gauss/tableau.hpp"
#include "vm/engine/orbit/orbit_places.hpp"

namespace homs::vm {

/// The routines for some of an orbit's points.
struct CollocationRoutines {
  /// Work that the step's start decides.
  Routine open;
  /// The rates from the stages.
  Routine evaluate;
  /// The stages' increments from the rates, and then the stages by Glue::Settle.
  Routine increments;
  Routine settle;
  /// Adds the step to the points.
  Routine close;
};

class Collocation {
 public:
  Collocation(Executable& executable, const OrbitPlaces& orbit, Stages& stages);

  /// After the step or the parameters have changed.
  const Routine& setup() const { return setup_; }
  /// The part of that which a step of its own length needs.
  const Routine& setWeights() const { return setWeights_; }
  /// For the orbit itself, or else for all its tangents at the orbit's final stages.
  CollocationRoutines routines(bool tangents);
  /// Turns the orbit's rates in the last step into a guess for this one.
  Routine extrapolate();
  /// The same if each lane's step is its own, and differs from its last. It also sets the weights.
  Routine extrapolateUnevenly();

  bool secondOrder() const { return secondOrder_; }
  const GaussTableau& tableau() const { return *tableau_; }
  const StagePlace& nodes() const { return nodes_; }
  /// Adds to the routine what they need, once the stages are solved.
  StageField statesAtStages(Routine& routine);

  /// The unknowns of one point.
  struct Unknowns {
    /// The beginning of the state, for which the stages stand, and what rounding has left of it.
    Field base;
    Field carry;
    StageField stages;
    StageField rates;
    StageField increments;
    StageField changes;
    /// These three belong to the second-order form. The offsets are the increments of a free
    /// flight.
    StageField forces;
    StageField offsets;
    Field velocity;
  };
  const std::vector<Unknowns>& unknowns() const { return unknowns_; }

 private:
  std::vector<Field> firstStages() const;
  void linkFlow(Place time);
  void linkForce(Place time);
  Routine replicated(const Routine& kernel, std::size_t points);
  StageField weighted(Routine& routine, const StageField& rates);
  void addOpening(Routine& routine, const Unknowns& own) const;
  void addClosing(Routine& routine, const Unknowns& own, const StatePoint& point);

  Executable& executable_;
  const OrbitPlaces& orbit_;
  Stages& stages_;
  bool secondOrder_;
  std::shared_ptr<const GaussTableau> tableau_;
  StagePlace nodes_;
  /// tau b_j, and the times.
  StagePlace weights_;
  StagePlace times_;
  Stages::Matrix mu_;
  Stages::Matrix ones_;
  std::vector<Unknowns> unknowns_;
  Routine setup_;
  Routine setWeights_;
  /// Without the tangents, and with them: the rates at one stage, and each point's velocity.
  std::array<Routine, 2> kernel_;
  std::array<Routine, 2> velocities_;
};

}  // namespace homs::vm
