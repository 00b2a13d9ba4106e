// The tangents that an orbit carries along.
#pragma once

#include <algorithm>
#include <cstddef>
#include <vector>

namespace homs::vm {

/// The tangents and their results come in the order of these fields.
struct TangentSettings {
  /// Two deviation vectors, which give the Lyapunov exponent, the mean MEGNO and SALI.
  bool chaos = false;
  /// A deviation vector and a result for each.
  std::size_t exponents = 0;
  /// Each is the derivative of the whole state by one value. An orbit must bring their starts.
  std::size_t derivatives = 0;
  /// For each chunk of the parameters, whether any of those moves it. It may be empty.
  std::vector<bool> movedParameters;

  std::size_t deviations() const { return (chaos ? 2 : 0) + exponents; }
  std::size_t count() const { return deviations() + derivatives; }
  bool movesParameters() const { return std::ranges::count(movedParameters, true) > 0; }
};

/// In an orbit's memory, for each derivative in turn: that of the state, and if it
/// `movesParameters` that of the parameters.
inline constexpr const char* kDerivativesMemory = "derivatives";
inline constexpr const char* kParameterTangentsMemory = "derivatives of parameters";

}  // namespace homs::vm
