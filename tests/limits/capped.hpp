// Runs the programs under caps on memory and processor time. The system kills a program that
// passes a cap, so no test here looks at a clock.
#pragma once

#include <sys/resource.h>

#include <string>

#include "tests/support/catch.hpp"
#include "tests/support/process.hpp"

namespace homs::test {

struct Caps {
  rlim_t mebibytes = 256;
  rlim_t seconds = 10;
};

class CappedFolder : public TemporaryFolder {
 public:
  Outcome capped(const std::string& command, Caps caps = {}) const {
    return run(splitAt(command, ' '), [caps] {
      const rlimit memory{caps.mebibytes << 20, caps.mebibytes << 20};
      const rlimit time{caps.seconds, caps.seconds};
      ::setrlimit(RLIMIT_AS, &memory);
      ::setrlimit(RLIMIT_CPU, &time);
    });
  }

  /// Compiles a model to m.hbc.
  Outcome compile(const std::string& model, Caps caps = {}, int order = 8) const {
    write("m.hms", model);
    return capped("homsc m.hms -o m.hbc --max-order " + std::to_string(order), caps);
  }

  /// The energy of m.hbc at its start.
  double startEnergy(Caps caps = {}) const;
};

inline void requireSuccess(const Outcome& outcome) {
  CAPTURE(outcome.err);
  REQUIRE(outcome.exit == 0);
}

inline void checkRefusal(const Outcome& outcome, const std::string& limit) {
  CHECK(outcome.exit == 2);
  CHECK_THAT(outcome.err, mentions("limit") && mentions(limit));
  CHECK(outcome.out.empty());
}

inline double CappedFolder::startEnergy(Caps caps) const {
  const Outcome outcome = capped(
      "homsvm run m.hbc --method split --order 2 --steps 0 --columns energy --threads 1", caps);
  requireSuccess(outcome);
  return Csv(outcome.out).number(0, "energy");
}

}  // namespace homs::test
