// For tests that look at a job while it is under way.
#pragma once

#include "homs/run.hpp"

namespace homs::test {

/// Stops a job after so many time slices.
inline Poll forSlices(int count) {
  return [count](double /*fraction*/) mutable { return count-- > 0; };
}

}  // namespace homs::test
