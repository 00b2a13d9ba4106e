#include "compiler/graph/coefficients.hpp"

#include <algorithm>
#include <boost/multiprecision/gmp.hpp>
#include <charconv>
#include <cmath>
#include <deque>

#include "compiler/graph/intern_table.hpp"
#include "homs/limits.hpp"

namespace homs::compiler {
namespace {

namespace mp = boost::multiprecision;
using Integer = mp::number<mp::gmp_int, mp::et_off>;
using Rational = mp::number<mp::gmp_rational, mp::et_off>;

// Far more than any model within the other limits needs, and well below a machine's memory.
constexpr std::size_t kMaxPoolBits = std::size_t{1} << 33;

mpz_srcptr top(const Rational& value) {
  return mpq_numref(value.backend().data());
}
mpz_srcptr bottom(const Rational& value) {
  return mpq_denref(value.backend().data());
}

[[noreturn]] void failOnDigits() {
  throw ValueFault("an exact constant exceeds the limit of 10^5 (100000) digits");
}

bool hasTooManyDigits(mpz_srcptr value) {
  // The estimate is exact or one too large.
  const std::size_t estimate = mpz_sizeinbase(value, 10);
  if (estimate != limits::kConstantDigits + 1) {
    return estimate > limits::kConstantDigits;
  }
  const Integer bound = pow(Integer(10), static_cast<unsigned>(limits::kConstantDigits));
  return mpz_cmpabs(value, bound.backend().data()) >= 0;
}

std::optional<Integer> exactRoot(const Integer& value, unsigned long degree) {
  Integer root;
  if (mpz_root(root.backend().data(), value.backend().data(), degree) == 0) {
    return std::nullopt;
  }
  return root;
}

/// Fibonacci hashing: every bit of the key reaches the upper half of the product.
std::uint32_t scrambled(std::uint64_t key) {
  return static_cast<std::uint32_t>(key * 0x9E3779B97F4A7C15 >> 32);
}

}  // namespace

struct Coefficients::Pool {
  struct Entry {
    Rational value;
    std::size_t bits = 0;
    std::optional<Coefficient> negation;
  };
  /// The results of one operation, each with its operands as one key.
  struct Memo {
    InternTable table;
    std::vector<std::pair<std::uint64_t, Coefficient>> results;
  };

  Entry& entry(Coefficient a) { return entries[static_cast<std::size_t>(a)]; }
  const Rational& value(Coefficient a) { return entry(a).value; }

  Coefficient intern(Rational number) {
    return static_cast<Coefficient>(byValue.intern(
        scrambled(hash_value(number)),
        [&](std::uint32_t known) { return entries[known].value == number; },
        [&] { return append(std::move(number)); }));
  }

  std::uint32_t append(Rational number) {
    const std::size_t bits = mpz_sizeinbase(top(number), 2) + mpz_sizeinbase(bottom(number), 2);
    totalBits += bits;
    if (totalBits > kMaxPoolBits || entries.size() >= limits::kGraphNodes) {
      throw ValueFault("the exact constants exceed the limit of 2*10^7 numbers or 1 GiB in all");
    }
    entries.push_back({std::move(number), bits, std::nullopt});
    return static_cast<std::uint32_t>(entries.size() - 1);
  }

  template <class Operation>
  Coefficient remembered(Memo& memo, Coefficient a, Coefficient b, Operation operation) {
    const std::uint64_t key = static_cast<std::uint64_t>(a) << 32 | static_cast<std::uint64_t>(b);
    const std::uint32_t place = memo.table.intern(
        scrambled(key), [&](std::uint32_t known) { return memo.results[known].first == key; },
        [&] {
          memo.results.emplace_back(key, intern(operation(value(a), value(b))));
          return static_cast<std::uint32_t>(memo.results.size() - 1);
        });
    return memo.results[place].second;
  }

  std::deque<Entry> entries;
  InternTable byValue;
  std::size_t totalBits = 0;
  Memo sums;
  Memo products;
  Memo quotients;
};

Coefficients::Coefficients() : pool_(std::make_unique<Pool>()) {
  for (const int value : {0, 1, -1}) {
    pool_->intern(Rational(value));
  }
}

Coefficients::~Coefficients() = default;

Coefficient Coefficients::integer(std::int64_t value) {
  return value == 1 ? Coefficient::One : pool_->intern(Rational(value));
}

Coefficient Coefficients::fraction(std::int64_t numerator, std::int64_t denominator) {
  return divide(integer(numerator), integer(denominator));
}

Coefficient Coefficients::decimal(std::string_view text) {
  const std::size_t mark = std::min(text.find_first_of("eE"), text.size());
  std::string digits;
  std::int64_t shift = 0;
  bool afterPoint = false;
  for (const char c : text.substr(0, mark)) {
    if (c >= '0' && c <= '9') {
      shift -= afterPoint ? 1 : 0;
      // Boost reads a leading zero as octal.
      if (c != '0' || !digits.empty()) {
        digits += c;
      }
    }
    afterPoint = afterPoint || c == '.';
  }
  if (digits.empty()) {
    return Coefficient::Zero;
  }
  for (; digits.back() == '0'; digits.pop_back()) {
    ++shift;
  }
  if (mark < text.size()) {
    const char* first = text.data() + mark + (text[mark + 1] == '+' ? 2 : 1);
    std::int32_t exponent = 0;
    if (std::from_chars(first, text.data() + text.size(), exponent).ec != std::errc()) {
      failOnDigits();
    }
    shift += exponent;
  }
  const auto places = static_cast<std::size_t>(std::abs(shift));
  if (digits.size() > limits::kConstantDigits || places > 2 * limits::kConstantDigits) {
    failOnDigits();
  }
  const Rational significand{Integer(digits)};
  const Rational scale{pow(Integer(10), static_cast<unsigned>(places))};
  const Rational value = shift < 0 ? significand / scale : significand * scale;
  const Coefficient result = pool_->intern(text.front() == '-' ? -value : value);
  checkDigits(result);
  return result;
}

Coefficient Coefficients::negate(Coefficient a) {
  auto& entry = pool_->entry(a);
  if (!entry.negation) {
    entry.negation = pool_->intern(-entry.value);
  }
  return *entry.negation;
}

Coefficient Coefficients::add(Coefficient a, Coefficient b) {
  if (a > b) {
    std::swap(a, b);
  }
  return a == Coefficient::Zero ? b : pool_->remembered(pool_->sums, a, b, std::plus<>());
}

Coefficient Coefficients::multiply(Coefficient a, Coefficient b) {
  if (a > b) {
    std::swap(a, b);
  }
  switch (a) {
    case Coefficient::Zero: return a;
    case Coefficient::One: return b;
    case Coefficient::MinusOne: return negate(b);
  }
  return pool_->remembered(pool_->products, a, b, std::multiplies<>());
}

Coefficient Coefficients::divide(Coefficient a, Coefficient b) {
  if (b == Coefficient::Zero) {
    throw ValueFault("division by zero");
  }
  if (b == Coefficient::One || b == Coefficient::MinusOne) {
    return multiply(a, b);
  }
  return a == b ? Coefficient::One : pool_->remembered(pool_->quotients, a, b, std::divides<>());
}

Coefficient Coefficients::floor(Coefficient a) {
  Integer quotient;
  mpz_fdiv_q(quotient.backend().data(), top(pool_->value(a)), bottom(pool_->value(a)));
  return pool_->intern(Rational(quotient));
}

std::optional<Coefficient> Coefficients::power(Coefficient base, Coefficient exponent) {
  if (sign(exponent) < 0) {
    return power(divide(Coefficient::One, base), negate(exponent));
  }
  if (base == Coefficient::One || exponent == Coefficient::Zero) {
    return Coefficient::One;
  }
  if (base == Coefficient::Zero) {
    return base;
  }
  const Rational& ratio = pool_->value(exponent);
  if (sign(base) < 0 && !isInteger(exponent)) {
    throw ValueFault("a fractional power of a negative number is not real");
  }
  if (base == Coefficient::MinusOne) {
    return mpz_odd_p(top(ratio)) ? base : Coefficient::One;
  }
  if (mpz_fits_uint_p(bottom(ratio)) == 0) {
    return std::nullopt;
  }
  const auto over = exactRoot(numerator(pool_->value(base)), mpz_get_ui(bottom(ratio)));
  const auto under = exactRoot(denominator(pool_->value(base)), mpz_get_ui(bottom(ratio)));
  if (!over || !under) {
    return std::nullopt;
  }
  const auto bitsEach = static_cast<double>(msb(std::max(abs(*over), *under)));
  if (mpz_fits_uint_p(top(ratio)) == 0 ||
      bitsEach * mpz_get_d(top(ratio)) * std::log10(2.0) > limits::kConstantDigits) {
    failOnDigits();
  }
  const auto times = static_cast<unsigned>(mpz_get_ui(top(ratio)));
  const Coefficient result =
      pool_->intern(Rational(pow(*over, times)) / Rational(pow(*under, times)));
  checkDigits(result);
  return result;
}

int Coefficients::sign(Coefficient a) const {
  return pool_->value(a).sign();
}

int Coefficients::compare(Coefficient a, Coefficient b) const {
  return pool_->value(a).compare(pool_->value(b));
}

bool Coefficients::isInteger(Coefficient a) const {
  return mpz_cmp_ui(bottom(pool_->value(a)), 1) == 0;
}

std::optional<std::int64_t> Coefficients::toInteger(Coefficient a) const {
  if (!isInteger(a) || mpz_fits_slong_p(top(pool_->value(a))) == 0) {
    return std::nullopt;
  }
  return mpz_get_si(top(pool_->value(a)));
}

double Coefficients::toDouble(Coefficient a) const {
  long overExponent = 0;
  long underExponent = 0;
  const double over = mpz_get_d_2exp(&overExponent, top(pool_->value(a)));
  const double under = mpz_get_d_2exp(&underExponent, bottom(pool_->value(a)));
  return std::ldexp(over / under, static_cast<int>(overExponent - underExponent));
}

std::size_t Coefficients::bits(Coefficient a) const {
  return pool_->entry(a).bits;
}

std::string Coefficients::text(Coefficient a) const {
  return pool_->value(a).str();
}

void Coefficients::checkDigits(Coefficient a) const {
  if (hasTooManyDigits(top(pool_->value(a))) || hasTooManyDigits(bottom(pool_->value(a)))) {
    failOnDigits();
  }
}

}  // namespace homs::compiler
