// A polynomial from -1 to 1, by its Legendre coefficients.
#pragma once

#include <vector>

namespace homs::vm {

struct LegendreSeries {
  double operator()(double x) const;
  /// No value is further than this from the mean.
  double variation() const;
  /// Its slope keeps its sign, even if each value is off by the margin.
  bool isMonotone(double margin) const;
  /// Rising.
  std::vector<double> turningPoints() const;
  /// Nearly, between two points at which it has opposite signs.
  double root(double from, double to) const;

  std::vector<double> coefficients;
};

}  // namespace homs::vm
