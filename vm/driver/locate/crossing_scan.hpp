// Finds all the places inside one step at which a threshold fires.
#pragma once

#include <functional>
#include <vector>

#include "vm/driver/locate/legendre_series.hpp"
#include "vm/driver/locate/root_search.hpp"
#include "vm/engine/orbit/threshold.hpp"

namespace homs::vm {

/// It reads them off the quantity's polynomial over the step. Where that is in doubt it takes
/// partial steps, and where that does not resolve the quantity it halves the step.
class CrossingScan {
 public:
  /// The quantity after a partial step of some length.
  using ValueAfter = std::function<Number(const Number&)>;

  /// Gives the brackets in the order of the step, or just the first.
  const std::vector<Bracket>& scan(const Threshold& threshold, const ThresholdReading& reading,
                                   const Number& length, bool firstOnly,
                                   const ValueAfter& valueAfter);
  /// Some scan has given up on a quantity that varies too fast.
  bool hasGivenUp() const { return givenUp_; }

 private:
  struct Point {
    Number length;
    Number value;
  };

  Point at(const Number& length);
  double missAt(const Point& point) const { return (point.value - threshold_->level).toDouble(); }
  void compare(const Point& early, const Point& late, const std::optional<Number>& guess = {});
  void examine(const Point& early, const Point& late, const LegendreSeries& series, int depth);
  void readOff(const Point& early, const Point& late, const LegendreSeries& series, double margin);
  void divide(const Point& early, const Point& late, double variation, int depth);
  void sample(const Point& early, const Point& late, int depth);
  bool narrowToJump(Point& early, Point& late);

  const Threshold* threshold_ = nullptr;
  const ValueAfter* valueAfter_ = nullptr;
  bool firstOnly_ = false;
  std::size_t trials_ = 0;
  bool givenUp_ = false;
  LegendreSeries wholeStep_;
  std::vector<Bracket> brackets_;
};

}  // namespace homs::vm
