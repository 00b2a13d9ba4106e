// The norm in which deviation vectors are measured. Coordinates and momenta have units of their
// own, so each component gets a weight that takes its unit out.
#pragma once

#include <memory>
#include <vector>

#include "vm/engine/orbit/orbit_places.hpp"

namespace homs::vm {

/// With m the mass of a coordinate and w a frequency of the motion, a deviation's squared length is
/// the sum of m w dq^2 + dp^2/(m w). Both come from Hamilton's equations at the start, in double.
class NormChooser {
 public:
  explicit NormChooser(const Model& model);

  /// A power of two for each coordinate and momentum. All are 1 if the model is near unit scale.
  std::vector<double> weights(const Orbit& start, double tau);

 private:
  using Vector = std::vector<double>;

  Vector rootsOfInverseMasses();
  double localFrequency(const Vector& roots);
  double frequency(const Vector& roots, const Vector& start, double tau);
  void write(const View& view, const Vector& values);
  /// The rate of change of the state that was last written, or of a deviation from it.
  Vector flow() { return evaluate(rates_); }
  Vector linearFlow(const Vector& deviation);
  Vector evaluate(const View& results);

  std::size_t dimension_;
  std::size_t stateSize_;
  std::unique_ptr<Processor> processor_;
  RoutineId routine_{};
  Place time_;
  View parameters_;
  View state_;
  View deviation_;
  View rates_;
  View deviationRates_;
};

}  // namespace homs::vm
