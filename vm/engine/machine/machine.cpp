// Chooses the scalar type and the instruction set.
#include "vm/engine/machine/machine.hpp"

#include <atomic>

#include "homs/error.hpp"
#include "vm/engine/machine/instruction_sets.hpp"
#include "vm/engine/machine/targets.hpp"
#include "vm/number/memory.hpp"

namespace homs::vm {
namespace {

/// Best first. Highway's own test would link its shared library, which spends milliseconds on
/// calibrating a timer at each start.
std::vector<std::int64_t> availableTargets() {
  std::vector<std::int64_t> targets;
#if HWY_ARCH_X86
  const bool avx2 = __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma") &&
                    __builtin_cpu_supports("bmi") && __builtin_cpu_supports("bmi2");
  const bool avx512 = __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512vl") &&
                      __builtin_cpu_supports("avx512dq") && __builtin_cpu_supports("avx512bw");
  for (const std::int64_t target : {avx2 && avx512 ? HWY_AVX3 : 0, avx2 ? HWY_AVX2 : 0}) {
    if ((target & HWY_TARGETS & ~HWY_STATIC_TARGET) != 0) {
      targets.push_back(target);
    }
  }
#endif
  targets.push_back(HWY_STATIC_TARGET);
  return targets;
}

std::string targetName(std::int64_t target) {
  switch (target) {
    case HWY_AVX3: return "avx512";
    case HWY_AVX2: return "avx2";
    default: return "baseline";
  }
}

std::atomic<std::int64_t>& chosenTarget() {
  static std::atomic<std::int64_t> target = availableTargets().front();
  return target;
}

std::atomic<bool> residentCodeWanted = true;

}  // namespace

std::vector<std::string> instructionSets() {
  std::vector<std::string> names;
  for (const std::int64_t target : availableTargets()) {
    names.push_back(targetName(target));
  }
  return names;
}

void useInstructionSet(const std::string& name) {
  for (const std::int64_t target : availableTargets()) {
    if (targetName(target) == name) {
      chosenTarget() = target;
      return;
    }
  }
  throw InputError("this machine lacks the instruction set '" + name + "'");
}

void useResidentCode(bool wanted) {
  residentCodeWanted = wanted;
}

std::unique_ptr<Machine> makeMachine(const MachineSize& size) {
  switch (size.precision.kind()) {
    case Precision::Kind::Double: return makeDoubleMachine(size, chosenTarget());
    case Precision::Kind::DoubleDouble: return makeDoubleDoubleMachine(size, chosenTarget());
    default: return makeMultiprecisionMachine(size);
  }
}

bool runsResidentCode(Precision precision) {
  return residentCodeWanted && precision == Precision() &&
         (chosenTarget() & (HWY_AVX2 | HWY_AVX3)) != 0;
}

std::size_t bytesPerElement(Precision precision) {
  // MPFR's header and what malloc adds to the limbs; then a spare limb and their count.
  constexpr std::size_t kOverhead = 48;
  constexpr std::size_t kMoreLimbBytes = 16;
  switch (precision.kind()) {
    case Precision::Kind::Double: return sizeof(double);
    case Precision::Kind::DoubleDouble: return 2 * sizeof(double);
    default:
      return kOverhead +
             recycledBufferBytes(static_cast<std::size_t>(precision.bits()) / 8 + kMoreLimbBytes);
  }
}

}  // namespace homs::vm
