#include "vm/driver/locate/root_search.hpp"

#include <cmath>
#include "tests/support/catch.hpp"

using namespace homs;

namespace {

/// Returns the trials.
template <class Function>
int finishSearch(vm::RootSearch& search, const Function& f) {
  int trials = 0;
  for (; !search.done(); ++trials) {
    search.take(f(search.length()));
  }
  return trials;
}

}  // namespace

TEST_CASE("a smooth root takes few trials, in any precision, direction and units") {
  const Precision precision =
      GENERATE(Precision(), Precision::doubleDouble(), Precision::decimalDigits(100));
  const Number unit(GENERATE(1.0, -1.0, 0x1p-70, 0x1p90), precision);
  const auto f = [&](const Number& x) {
    return Number::apply(bytecode::Opcode::Exp, std::array{x / unit});
  };
  vm::RootSearch search({unit * 0.0, unit, f(unit * 0.0), f(unit)}, Number(2, precision));
  CHECK(finishSearch(search, f) <= 12);
  CHECK(abs(search.length() / unit - log(Number(2, precision))) <=
        Number::epsilon(precision) * 4.0);
  CHECK_FALSE(search.jumps());
}

TEST_CASE("a steep root is found to rounding of its place, and a flat one to that of its values") {
  const double power = GENERATE(1.0 / 3, 5.0);
  const auto f = [&](const Number& x) {
    const double miss = x.toDouble() - 0.3;
    return Number(std::copysign(std::pow(std::abs(miss), power), miss));
  };
  vm::RootSearch search({0, 1, f(0), f(1)}, 0);
  finishSearch(search, f);
  const Number miss = power < 1 ? search.length() - 0.3 : f(search.length()) / (f(1) - f(0));
  CHECK(abs(miss) <= Number::epsilon({}) * 4.0);
}

TEST_CASE("a jump over the level is told from a root") {
  const auto angle = [](const Number& x) { return x < 0.7 ? x + 2.0 : x - 3.0; };
  vm::RootSearch search({0, 1, angle(0), angle(1)}, 0);
  finishSearch(search, angle);
  CHECK(search.jumps());
}
