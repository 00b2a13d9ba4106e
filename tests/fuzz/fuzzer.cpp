// The entry points for libFuzzer. HOMS_FUZZ_TARGET names the function that gives the target.
#include <cstddef>

#include "tests/fuzz/mutate.hpp"
#include "tests/fuzz/targets.hpp"

namespace {

// Made at start-up, so that its work does not count as the coverage of some input.
const homs::fuzz::Target* fuzzedTarget = nullptr;

}  // namespace

// NOLINTBEGIN(readability-identifier-naming): libFuzzer fixes these names.
extern "C" {

std::size_t LLVMFuzzerMutate(char* data, std::size_t size, std::size_t capacity);

int LLVMFuzzerInitialize(int* /*argc*/, char*** /*argv*/) {
  static const homs::fuzz::Target target = homs::fuzz::HOMS_FUZZ_TARGET();
  fuzzedTarget = &target;
  return 0;
}

int LLVMFuzzerTestOneInput(const char* data, std::size_t size) {
  fuzzedTarget->accepts({data, size});
  return 0;
}

/// Mixes libFuzzer's own mutations with ours, and now and then starts again from a seed.
std::size_t LLVMFuzzerCustomMutator(char* data, std::size_t size, std::size_t capacity,
                                    unsigned seed) {
  std::mt19937 random(seed);
  if (random() % 4 == 0) {
    return LLVMFuzzerMutate(data, size, capacity);
  }
  std::string bytes(data, size < 8 || random() % 16 == 0 ? 0 : size);
  homs::fuzz::mutate(bytes, *fuzzedTarget, random);
  return bytes.copy(data, capacity);
}
}
// NOLINTEND(readability-identifier-naming)
