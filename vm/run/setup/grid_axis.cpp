// A point is computed for each member, so in double this uses the hardware alone.
#include "vm/run/setup/grid_axis.hpp"

#include <cmath>

namespace homs::vm {

GridAxis::GridAxis(const Grid& grid) : from_(grid.from), to_(grid.to), last_(grid.count - 1) {
  if (from_.precision() != Precision() || last_ < 2) {
    return;
  }
  const auto decimal = [](const Number& end) {
    return Number::parse(end.toString(), Precision::decimalDigits(40));
  };
  const auto widen = [](const Number& value) {
    return Wide{value.toDouble(), (value - value.toDouble()).toDouble()};
  };
  start_ = widen(decimal(from_));
  spacing_ = widen((decimal(to_) - decimal(from_)) / static_cast<double>(last_));
}

Number GridAxis::point(std::uint64_t index) const {
  if (index == 0 || index == last_) {
    return index == 0 ? from_ : to_;
  }
  const auto i = static_cast<double>(index);
  const Precision precision = from_.precision();
  // What is left of a zero between ends of opposite sign is rounding error.
  if (precision != Precision()) {
    const Number left = from_ * static_cast<double>(last_ - index);
    const Number sum = left + to_ * i;
    return abs(sum) <= abs(left) * Number::epsilon(precision) * 4.0
               ? Number(0, precision)
               : sum / static_cast<double>(last_);
  }
  const double offset = i * spacing_.high;
  const double sum = start_.high + offset;
  const double absorbed = sum - start_.high;
  const double sumError = (start_.high - (sum - absorbed)) + (offset - absorbed);
  const double offsetError = std::fma(i, spacing_.high, -offset) + i * spacing_.low;
  const double value = sum + (sumError + offsetError + start_.low);
  return std::abs(value) < 1e-30 * std::abs(start_.high) ? 0 : value;
}

}  // namespace homs::vm
