// The width of the vectors changes no bit. These need two instruction sets with FMA.
#include <iostream>

#include "tests/support/orbits.hpp"

using namespace homs;
using namespace homs::test;

namespace {

template <class Run>
void checkSameOnBothWidths(const Run& run) {
  const std::vector<std::string> sets = vm::instructionSets();
  if (sets.size() < 3) {
    // CTest looks for this word.
    std::cout << "SKIPPED: this machine or build lacks two instruction sets with FMA\n";
    return;
  }
  vm::useInstructionSet(sets[1]);
  const auto narrower = run();
  vm::useInstructionSet(sets[0]);
  CHECK((run() == narrower));
}

}  // namespace

TEST_CASE("the instruction sets with FMA agree in every bit of an orbit") {
  checkSameOnBothWidths([] {
    return bitsOf(
        Trajectory(compiled(kMixed, 6), {.order = 6}, 0.25, member(40)).advance(20).orbit());
  });
}

TEST_CASE("and in every bit of a looped model", "[large]") {
  const std::string text = GENERATE(from_range(kLoopedModels));
  const Method method = GENERATE(from_range(allMethods()));
  checkSameOnBothWidths([&] { return resultOfLoops(text, method, 2); });
}
