// Code on deviation vectors: tangents that are scaled back after each step.
#pragma once

#include "vm/engine/tangents/tangent_use.hpp"

namespace homs::vm {

/// A weight for each coordinate and momentum, as NormChooser gives them.
class DeviationNorm {
 public:
  explicit DeviationNorm(Executable& executable);

  Field weights() const { return joined({&weightOfQ_, &weightOfP_}); }
  void squaredLength(Routine& routine, Place result, const Field& dq, const Field& dp);
  /// Scales a vector to length 1, and leaves its former length in a register.
  void normalize(Routine& routine, Place length, const StatePoint& vector);
  /// Takes from each of the others its part along a unit vector.
  void projectOut(Routine& routine, const StatePoint& unit, Tangents others);

 private:
  /// Gives each vector, in consecutive registers, its plain dot product with `q_` and `p_`.
  void dotWithScratch(Routine& routine, Place results,
                      std::span<const std::array<Field, 2>> vectors);
  Place products(std::size_t vector, std::size_t part);

  Executable& executable_;
  Field weightOfQ_;
  Field weightOfP_;
  Field q_;
  Field p_;
  /// The terms of those products, where they are looped.
  std::vector<Field> products_;
};

/// Makes vectors and some sums beside them an entry of the memory. What rounding has left of a
/// step does not outlast their scaling, and is dropped.
void keepDeviations(Executable& executable, TangentUse& use, const char* name, Tangents vectors,
                    const Field& sums);

/// Until some time has passed, a quotient by it counts as 0. `result` may be `total`.
void dividePerTime(Executable& executable, Routine& routine, Place result, Place total,
                   Place elapsed);

/// Of either sign, and from 1/2 to 1 in size.
double drawComponent(std::uint64_t bits);

}  // namespace homs::vm
