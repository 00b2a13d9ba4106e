// The verifier's shortcuts give the verdict that a walk over every element gives.
#include <random>

#include "tests/format/programs.hpp"
#include "tests/support/catch.hpp"

using namespace homs;
using namespace homs::bytecode;
using namespace homs::test;

namespace {

IndexId randomIndex(Program& program, std::mt19937& random, int depth, unsigned loops) {
  if (depth == 0 || random() % 4 == 0) {
    if (random() % 2 == 0) {
      return addConstant(program, static_cast<std::int64_t>(random() % 12) - 3);
    }
    return addNode(program, {IndexOp::Variable, 0, 0, static_cast<std::int64_t>(random() % loops)});
  }
  const auto first = static_cast<std::size_t>(IndexOp::Lookup);
  const auto op = static_cast<IndexOp>(first + random() % (kIndexOps.size() - first));
  const IndexId a = randomIndex(program, random, depth - 1, loops);
  return addNode(
      program, {op, a, op == IndexOp::Lookup ? 0 : randomIndex(program, random, depth - 1, loops)});
}

/// Gives the last domain its size, and tells whether the last map stays in range.
bool validByWalking(Indexing& indexing) {
  std::uint64_t size = 0;
  bool inRange = true;
  try {
    DomainWalk(indexing, 2).forEach([&](const IndexPoint&) { ++size; });
    indexing.domains[2].size = size;
    DomainWalk(indexing, 2).forEach([&](const IndexPoint& point) {
      const std::int64_t index = evaluateIndex(indexing, indexing.maps.back().index, point);
      inRange = inRange && index >= 0 && index < 8;
    });
  } catch (const IndexFault&) {
    return false;
  }
  return inRange && size > 0;
}

}  // namespace

TEST_CASE("random domains and maps load exactly when they are valid") {
  std::mt19937 random(7);
  const Program ring = ringProgram();
  int valid = 0;
  constexpr int kTrials = 3000;
  for (int trial = 0; trial < kTrials; ++trial) {
    Program program = ring;
    program.indexing.tables = {{3, 0, 7, 1, 1, 2, 5, trial % 2 == 0 ? 4 : 8}};
    const auto sometimes = [&](IndexId otherwise, unsigned loops) {
      return random() % 3 == 0 ? randomIndex(program, random, 2, loops) : otherwise;
    };
    const Domain inner{1, sometimes(0, 1), sometimes(2, 1), sometimes(1, 1), sometimes(1, 2)};
    program.indexing.domains.push_back(inner);
    program.indexing.maps.push_back({2, 1, randomIndex(program, random, 3, 2)});
    CAPTURE(trial);
    if (validByWalking(program.indexing)) {
      ++valid;
      REQUIRE_NOTHROW(loaded(program));
    } else {
      REQUIRE_THROWS_AS(loaded(program), InputError);
    }
  }
  CHECK(valid > kTrials / 5);
  CHECK(valid < kTrials * 4 / 5);
}
