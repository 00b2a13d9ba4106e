// The points of one --grid.
#pragma once

#include <cstdint>

#include "homs/ensemble.hpp"

namespace homs::vm {

/// In double, the points lie between the decimals that the ends print as, and each is rounded once.
/// So the point after 0.1 and 0.2 is the 0.3 that a user would type to repeat that member.
class GridAxis {
 public:
  /// The ends are finite and in the run's precision.
  explicit GridAxis(const Grid& grid);

  Number point(std::uint64_t index) const;

 private:
  /// The sum of two doubles.
  struct Wide {
    double high = 0;
    double low = 0;
  };

  Number from_;
  Number to_;
  std::uint64_t last_;
  Wide start_;
  Wide spacing_;
};

}  // namespace homs::vm
