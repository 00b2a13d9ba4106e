// A short, seeded form of fuzzing: damaged inputs are used or refused, and never crash.
#include "tests/fuzz/mutate.hpp"
#include "tests/fuzz/targets.hpp"
#include "tests/support/catch.hpp"

namespace {

void checkMutants(const homs::fuzz::Target& target, int count) {
  for (const std::string& seed : target.seeds) {
    CAPTURE(seed);
    REQUIRE(target.accepts(seed));
  }
  std::mt19937 random(2024);
  int accepted = 0;
  for (int trial = 0; trial < count; ++trial) {
    std::string mutant;
    for (int change = 0; change <= trial % 2; ++change) {
      homs::fuzz::mutate(mutant, target, random);
    }
    CAPTURE(trial, mutant);
    REQUIRE_NOTHROW(accepted += target.accepts(mutant) ? 1 : 0);
  }
  // Otherwise the mutants would say nothing of the later stages, or of the checks.
  CHECK(accepted > count / 20);
  CHECK(accepted < count - count / 20);
}

}  // namespace

TEST_CASE("mutated models") {
  checkMutants(homs::fuzz::modelTarget(), 400);
}

TEST_CASE("mutated bytecode") {
  checkMutants(homs::fuzz::bytecodeTarget(), 400);
}

TEST_CASE("mutated tables") {
  checkMutants(homs::fuzz::tableTarget(), 3000);
}

TEST_CASE("mutated checkpoints") {
  checkMutants(homs::fuzz::checkpointTarget(), 400);
}
