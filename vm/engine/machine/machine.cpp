// Chooses the scalar type and the instruction set.
#include "vm/engine/machine/machine.hpp"

#include "vm/engine/machine/targets.hpp"
// Highway comes second.
#include <hwy/targets.h>

#include <atomic>

#include "homs/error.hpp"
#include "vm/engine/engine.hpp"

namespace homs::vm {
namespace {

std::string targetName(std::int64_t target) {
  switch (target) {
    case HWY_AVX3: return "avx512";
    case HWY_AVX2: return "avx2";
    default: return "baseline";
  }
}

std::atomic<std::int64_t>& chosenTarget() {
  static std::atomic<std::int64_t> target = hwy::SupportedAndGeneratedTargets().front();
  return target;
}

}  // namespace

std::vector<std::string> instructionSets() {
  std::vector<std::string> names;
  for (const std::int64_t target : hwy::SupportedAndGeneratedTargets()) {
    names.push_back(targetName(target));
  }
  return names;
}

void useInstructionSet(const std::string& name) {
  for (const std::int64_t target : hwy::SupportedAndGeneratedTargets()) {
    if (targetName(target) == name) {
      chosenTarget() = target;
      return;
    }
  }
  throw InputError("this machine lacks the instruction set '" + name + "'");
}

std::unique_ptr<Machine> makeMachine(const MachineSize& size) {
  switch (size.precision.kind()) {
    case Precision::Kind::Double: return makeDoubleMachine(size, chosenTarget());
    case Precision::Kind::DoubleDouble: return makeDoubleDoubleMachine(size, chosenTarget());
    default: return makeMultiprecisionMachine(size);
  }
}

std::size_t bytesPerElement(Precision precision) {
  // A handle, MPFR's header, and what malloc adds to the header and to the limbs.
  constexpr std::size_t kMultiprecisionOverhead = 96;
  switch (precision.kind()) {
    case Precision::Kind::Double: return sizeof(double);
    case Precision::Kind::DoubleDouble: return 2 * sizeof(double);
    default: return kMultiprecisionOverhead + static_cast<std::size_t>(precision.bits()) / 8;
  }
}

}  // namespace homs::vm
