// Forward-mode differentiation of routines, which gives the tangent map of a step with no more
// bytecode.
#pragma once

#include <unordered_map>

#include "vm/engine/link/plan.hpp"

namespace homs::vm {

/// The chaos indicators follow this many deviation vectors.
inline constexpr std::size_t kTangents = 2;

class Tangents {
 public:
  explicit Tangents(Plan& plan) : plan_(plan) {}

  /// Puts tangent k of a field in another of the same shape.
  void attach(const Field& primal, std::size_t k, const Field& tangent);

  /// A routine that computes the same values, bit for bit, and their tangents. `varying` holds the
  /// places that have a tangent, before and after. The tangents of `outputs` are always set.
  Routine differentiate(const Routine& routine, PlaceSet& varying, const Field& outputs);

  /// The place of tangent k.
  Place of(Place primal, std::size_t k);

 private:
  Plan& plan_;
  std::array<std::unordered_map<std::size_t, Place>, kTangents> places_;
};

}  // namespace homs::vm
