// Stepping allocates nothing, in any precision.
#include <gmp.h>

#include <atomic>
#include <cstdlib>
#include <new>

#include "tests/support/trajectory.hpp"

using namespace homs;
using namespace homs::test;

namespace {

std::atomic<std::size_t> allocations = 0;

void* countedAllocation(std::size_t size) {
  ++allocations;
  return std::malloc(size);
}

void* countedReallocation(void* buffer, std::size_t /*oldSize*/, std::size_t size) {
  ++allocations;
  return std::realloc(buffer, size);
}

}  // namespace

void* operator new(std::size_t size) {
  void* buffer = countedAllocation(size);
  return buffer != nullptr ? buffer : throw std::bad_alloc();
}
void* operator new(std::size_t size, const std::nothrow_t& /*tag*/) noexcept {
  return countedAllocation(size);
}
void operator delete(void* buffer) noexcept {
  std::free(buffer);
}
void operator delete(void* buffer, std::size_t /*size*/) noexcept {
  std::free(buffer);
}

TEST_CASE("the step loop allocates nothing") {
  const std::string text = R"(
coordinates q[5]
potential sum(1/sqrt(2 + (q[(i + 1) % 5] - q[i])^2) + t*q[i]^4 for i in range(5))
)";
  const Looping looping = GENERATE(Looping::Never, Looping::Always);
  const Method method = GENERATE(from_range(allMethods()));
  const Precision precision = GENERATE(Precision(), Precision::doubleDouble(),
                                       Precision::decimalDigits(35), Precision::decimalDigits(120));
  // Only a high order with long steps takes corrections in double.
  const int order = vm::methodInfo(method).longSteps ? GENERATE(4, 12) : 4;
  mp_set_memory_functions(countedAllocation, countedReallocation, nullptr);
  const std::size_t atStart = allocations;
  Trajectory run(compiled(text, 4, looping),
                 {.method = method,
                  .order = order,
                  .precision = precision,
                  .tangents = {.chaos = precision == Precision()},
                  .manyLanes = true,
                  .thresholds = {{.quantity = vm::Quantity{10}, .level = 1000}}},
                 "1/10", {"1", "0", "1/2", "0", "0", "0", "1/3", "0", "0", "0"});
  const std::size_t beforeSteps = allocations;
  const vm::Failure failure = run.attempt(3);
  const std::size_t afterSteps = allocations;
  mp_set_memory_functions(nullptr, nullptr, nullptr);
  CHECK(failure == vm::Failure::None);
  CHECK(beforeSteps > atStart);
  CHECK(afterSteps == beforeSteps);
}
