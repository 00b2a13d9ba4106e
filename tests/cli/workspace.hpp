// A temporary folder with a few models in it, and command lines as a user would type them.
#pragma once

#include <string>

#include "tests/support/catch.hpp"
#include "tests/support/process.hpp"

namespace homs::test {

class Workspace : public TemporaryFolder {
 public:
  Workspace() {
    write("beam.hms",
          "coordinates q\nmomenta p\npotential -q^2/2 + q^4/4\ninitial q = 1/2, p = 5/4\n");
    write("spring.hms",
          "coordinates q\nmomenta p\nparameters w = 1\npotential w^2*q^2/2\ninitial q = 1\n");
  }

  /// The arguments are cut at spaces.
  Outcome homsvm(const std::string& arguments, const std::function<void()>& prepare = {}) const {
    return run(splitAt("homsvm " + arguments, ' '), prepare);
  }

  /// The command must succeed.
  Outcome succeed(const std::string& arguments) const {
    Outcome outcome = homsvm(arguments);
    INFO("homsvm " << arguments << "\n" << outcome.err);
    REQUIRE(outcome.exit == 0);
    return outcome;
  }

  Csv rows(const std::string& arguments) const { return Csv(succeed(arguments).out); }

  /// The command must fail with this code and say these words.
  void checkFails(const std::string& arguments, int exit, const std::string& words) const {
    const Outcome outcome = homsvm(arguments);
    INFO("homsvm " << arguments);
    CHECK(outcome.exit == exit);
    CHECK_THAT(outcome.err, mentions(words));
  }
};

inline auto within(double tolerance, double value) {
  return Catch::Matchers::WithinAbs(value, tolerance);
}

}  // namespace homs::test
