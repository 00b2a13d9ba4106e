// Number: reading, printing and arithmetic in each precision.
#include <cmath>
#include <limits>
#include <random>
#include <thread>

#include "tests/support/catch.hpp"
#include "vm/number/access.hpp"

using namespace homs;
using bytecode::Opcode;

namespace {

const Precision kPair = Precision::doubleDouble();

Number atDigits(const std::string& text, int digits) {
  return Number::parse(text, Precision::decimalDigits(digits));
}

}  // namespace

TEST_CASE("doubles print in the shortest form that reads back") {
  CHECK(Number(0.1).toString() == "0.1");
  CHECK(Number(0.1 + 0.2).toString() == "0.30000000000000004");
  CHECK(Number(100000.0).toString() == "100000");
  CHECK(Number(-5e-324).toString() == "-5e-324");
  CHECK(Number(-std::nan("")).toString() == "nan");
}

TEST_CASE("multiprecision prints all its digits") {
  CHECK(atDigits("pi", 35).toString() == "3.1415926535897932384626433832795029");
  CHECK(atDigits("-1/8", 5).toString() == "-0.12500");
  CHECK(atDigits("0.000123456", 3).toString() == "0.000123");
  CHECK(atDigits("999.96", 4).toString() == "1000");
  CHECK(atDigits("123456", 3).toString() == "1.23e+05");
  CHECK(atDigits("2/3", 1).toString() == "0.7");
  CHECK(atDigits("0", 20).toString() == "0");
  CHECK(Number::parse("1/3", kPair).toString() == "0." + std::string(32, '3'));
  CHECK(atDigits("1/3", 10'000).toString() == "0." + std::string(10'000, '3'));
  CHECK(Number(1200.0).toString(6) == "1200");
  CHECK(Number(1.5e-9).toString(6) == "1.5e-09");
}

TEST_CASE("the digits have limits") {
  CHECK_THROWS_AS(Precision::decimalDigits(0), InputError);
  CHECK_THROWS_WITH(Precision::decimalDigits(10'001), test::mentions("10^4"));
  CHECK(Precision::decimalDigits(10'000).bits() > 10'000 * std::log2(10.0));
}

TEST_CASE("text is rounded once") {
  CHECK(Number::parse("+010", {}) == 10.0);
  CHECK(Number::parse(".5", kPair) == 0.5);
  CHECK(Number::parse("-7/10", {}) == -0.7);
  // 2^53 + 1 is a tie, which the last digit far behind it breaks.
  const std::string zeros(200, '0');
  CHECK(Number::parse("9007199254740993" + zeros + "1/1" + zeros + "0", {}) == 0x1p53 + 2);
  CHECK(Number::parse("9007199254740993/1", {}) == 0x1p53);
  CHECK(Number::parse("1e-999", {}) == 0.0);
  CHECK_FALSE(Number::parse("1e999", {}).isFinite());
  for (const char* text :
       {"", ".", "e5", "1e", "1/0", "1/2/3", "0x10", "nan", "inf", "1 ", "1,5"}) {
    CHECK_THROWS_AS(Number::parse(text, {}), InputError);
    CHECK_THROWS_AS(Number::parse(text, kPair), InputError);
  }
}

TEST_CASE("values reach far beyond a double") {
  const Number tiny = atDigits("1e-5000", 20);
  CHECK(tiny > 0.0);
  CHECK(-tiny < 0.0);
  CHECK(abs(-tiny) == tiny);
  CHECK(tiny * tiny < tiny);
  CHECK((1.0 / tiny).isFinite());
  CHECK(1.0 / tiny < std::numeric_limits<double>::infinity());
  CHECK((1.0 / tiny).toString() == "1.0000000000000000000e+5000");
  CHECK(floor(-tiny) == -1.0);
}

TEST_CASE("a double-double keeps its second limb") {
  const Number above = Number(1.0, kPair) + 0x1p-80;
  CHECK(NumberAccess::low(above) == 0x1p-80);
  CHECK(above > 1.0);
  CHECK(above == above.to(Precision::decimalDigits(40)));
  CHECK(above - 1.0 == 0x1p-80);
  CHECK(floor(-above) == -2.0);
  CHECK(Number::fromInteger(INT64_MAX, kPair).toString(19) == "9223372036854775807");
  CHECK(Number::epsilon(kPair) == 0x1p-105);
}

TEST_CASE("exact text restores every bit") {
  std::mt19937_64 random(3);
  for (const Precision precision : {Precision(), kPair, Precision::decimalDigits(50)}) {
    std::vector<Number> values = {Number(0.0, precision), Number(-0.0, precision),
                                  Number(5e-324, precision), Number(-HUGE_VAL, precision),
                                  Number::parse("1e-400", precision)};
    for (int i = 0; i < 100; ++i) {
      values.push_back(Number::fromInteger(static_cast<std::int64_t>(random()), precision) / 7e9);
    }
    for (const Number& value : values) {
      const Number back = Number::fromExactString(value.toExactString(), precision);
      REQUIRE(back == value);
      REQUIRE(std::signbit(back.toDouble()) == std::signbit(value.toDouble()));
    }
    const Number nan(std::nan(""), precision);
    CHECK(std::isnan(Number::fromExactString(nan.toExactString(), precision).toDouble()));
    CHECK_THROWS_AS(Number::fromExactString("1.8z", precision), InputError);
    CHECK_THROWS_AS(Number::fromExactString("", precision), InputError);
  }
}

TEST_CASE("a formula is evaluated with guard digits") {
  // (10^30 + 1/3) - 10^30
  const bytecode::Formula formula{3,
                                  {{0, "1" + std::string(30, '0')}, {1, "1/3"}},
                                  {{Opcode::Add, 2, {0, 1}}, {Opcode::Sub, 2, {2, 0}}},
                                  2};
  CHECK(Number::evaluate(formula, {}) == 1.0 / 3);
  CHECK(Number::evaluate(formula, Precision::decimalDigits(60)) == atDigits("1/3", 60));
}

TEST_CASE("storage is reused only when it is not shared") {
  const Number third = atDigits("1/3", 40);
  Number number = atDigits("2", 40);
  const Number copy = number;
  NumberAccess::setMpfr(number, NumberAccess::mpfr(third), third.precision());
  CHECK(copy == 2.0);
  CHECK(number == third);
  mpfr_srcptr storage = NumberAccess::mpfr(number);
  NumberAccess::setMpfr(number, NumberAccess::mpfr(copy), third.precision());
  CHECK(NumberAccess::mpfr(number) == storage);
  CHECK(number == 2.0);
}

TEST_CASE("two precisions work at once on two threads") {
  const auto thirds = [](int digits, int& right) {
    for (int i = 0; i < 2000; ++i) {
      const auto text = (atDigits("1", digits) / 3.0).toString();
      right += text == "0." + std::string(static_cast<std::size_t>(digits), '3') ? 1 : 0;
    }
  };
  int narrow = 0;
  int wide = 0;
  std::thread other([&] { thirds(20, narrow); });
  thirds(200, wide);
  other.join();
  CHECK(narrow + wide == 4000);
  CHECK((atDigits("1", 20) + atDigits("1", 200)).precision().digits() == 200);
}
