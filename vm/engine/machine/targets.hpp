// The instruction sets that Highway compiles for. Include this before any header of Highway.
#pragma once

// Each further target would add to the build time, for machines that are rare or gain little.
#define HWY_DISABLED_TARGETS (~(HWY_AVX3 | HWY_AVX2 | HWY_EMU128 | HWY_SCALAR))

/// The version of a function for one of those targets.
#define HOMS_FOR_TARGET(target, function)                           \
  ::homs::vm::forTarget<decltype(&HWY_STATIC_DISPATCH(function))>(  \
      target, HWY_CHOOSE_AVX3(function), HWY_CHOOSE_AVX2(function), \
      &HWY_STATIC_DISPATCH(function))

#include <hwy/detect_targets.h>

#include <cstdint>

namespace homs::vm {

template <class Function>
Function forTarget(std::int64_t target, Function avx512, Function avx2, Function baseline) {
  if (target == HWY_AVX3) {
    return avx512;
  }
  return target == HWY_AVX2 ? avx2 : baseline;
}

}  // namespace homs::vm
