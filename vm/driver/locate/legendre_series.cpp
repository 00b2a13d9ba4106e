#include "vm/driver/locate/legendre_series.hpp"

#include <cmath>
#include <numbers>
#include <utility>

namespace homs::vm {

double LegendreSeries::operator()(double x) const {
  double sum = 0;
  double before = 0;
  double value = 1;
  double n = 0;
  for (const double coefficient : coefficients) {
    sum += coefficient * value;
    const double ratio = n / (n + 1);
    before = std::exchange(value, (1 + ratio) * x * value - ratio * before);
    ++n;
  }
  return sum;
}

double LegendreSeries::variation() const {
  double sum = 0;
  for (std::size_t k = 1; k < coefficients.size(); ++k) {
    sum += std::abs(coefficients[k]);
  }
  return sum;
}

// The slope of P_k is at most k (k + 1)/2.
bool LegendreSeries::isMonotone(double margin) const {
  double rest = 0;
  for (std::size_t k = 2; k <= coefficients.size(); ++k) {
    const double size = k < coefficients.size() ? std::abs(coefficients[k]) : margin;
    rest += size * static_cast<double>(k * (k + 1)) / 2;
  }
  return std::abs(coefficients[1]) > rest;
}

std::vector<double> LegendreSeries::turningPoints() const {
  LegendreSeries slope = {std::vector<double>(coefficients.size() - 1)};
  for (std::size_t k = 0; k < slope.coefficients.size(); ++k) {
    for (std::size_t n = k + 1; n < coefficients.size(); n += 2) {
      slope.coefficients[k] += static_cast<double>(2 * k + 1) * coefficients[n];
    }
  }
  const std::size_t samples = 8 * coefficients.size();
  std::vector<double> points;
  double before = -1;
  bool rose = slope(before) > 0;
  for (std::size_t k = 1; k <= samples; ++k) {
    const double x =
        -std::cos(std::numbers::pi * static_cast<double>(k) / static_cast<double>(samples));
    if (const bool rises = slope(x) > 0; rises != std::exchange(rose, rises)) {
      points.push_back(slope.root(before, x));
    }
    before = x;
  }
  return points;
}

// False position, with the rule of Anderson and Björck.
double LegendreSeries::root(double from, double to) const {
  constexpr int kMostIterations = 40;
  constexpr double kCloseEnough = 1e-11;
  double atFrom = (*this)(from);
  double atTo = (*this)(to);
  for (int iteration = 0; iteration < kMostIterations && (atFrom < 0) != (atTo < 0); ++iteration) {
    const double move = (to - from) * (atTo / (atFrom - atTo));
    if (std::abs(move) < kCloseEnough) {
      return to + move;
    }
    const double value = (*this)(to + move);
    if ((value < 0) != (atTo < 0)) {
      from = to;
      atFrom = atTo;
    } else {
      atFrom *= std::abs(value) < std::abs(atTo) / 2 ? 1 - value / atTo : 0.5;
    }
    to += move;
    atTo = value;
  }
  return to;
}

}  // namespace homs::vm
