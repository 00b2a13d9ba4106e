// A model gives the same tree however it was saved or pasted.
#include "tests/support/catch.hpp"
#include "tests/support/encodings.hpp"
#include "tests/text/tree_text.hpp"

using namespace homs::test;

TEST_CASE("wide encodings are read with or without a mark") {
  const bool bigEndian = GENERATE(false, true);
  const std::size_t skipped = GENERATE(0, 1);
  const std::u16string_view utf16 = u"\uFEFF# Störmer\r\npotential α·𝑞²\r\n";
  const std::u32string_view utf32 = U"\uFEFF# Störmer\r\npotential α·𝑞²\r\n";
  CHECK(modelTree(wideBytes(utf16.substr(skipped), bigEndian)) == "potential =prod(α *pow(q 2));");
  CHECK(modelTree(wideBytes(utf32.substr(skipped), bigEndian)) == "potential =prod(α *pow(q 2));");
  CHECK_THAT(syntaxError(wideBytes(utf16, bigEndian) + "x"), mentions("UTF-16"));
}

TEST_CASE("text that is not UTF-8 is Windows-1252") {
  CHECK(modelTree("# H\xE9non\npotential \xB5\xB7q\xB2\xA0\x96 2\xD7\xE9\nlet α = 1") ==
        "potential =sum(prod(µ *pow(q 2)) -prod(2 *é));let α=1;");
}

TEST_CASE("every kind of line end counts as one") {
  const std::string end = GENERATE("\n", "\r\n", "\r", "\r\r\n", "\u2028");
  CHECK(modelTree("\uFEFFmomenta\tp # a" + end + "potential p" + end + "\x1A") ==
        "momenta p;potential =p;");
  CHECK_THAT(syntaxError("\uFEFF" + end + end + "potential 2q"), mentions("m.hms:3:12:"));
}

TEST_CASE("pasted characters mean what they look like") {
  const auto [pasted, typed] = GENERATE(table<const char*, const char*>({
      {"a − b – c — d ‐ e", "a - b - c - d - e"},
      {"a·b×c⋅d∗e∙f÷g∕h", "a*b*c*d*e*f/g/h"},
      {"2·π/π²", "2*pi/pi^2"},
      {"−x²³ + r⁻¹ + (a+b)⁴ + q[i]²", "-x^23 + r^-1 + (a+b)^4 + q[i]^2"},
      {"1.5×10⁻³ + 1e−3", "1.5*10^-3 + 1e-3"},
      {"xⁿ⁺¹/2 + 2^x²", "x^(n+1)/2 + 2^(x^2)"},
      {"a\u00A0+\u2009b\u202F+\u3000c", "a + b + c"},
      {"\u200Bal\u200Dpha\uFEFF + 1\u20602", "alpha + 12"},
      {"inﬂow + eﬀ + ﬁeld", "inflow + eff + field"},
      {"𝑥 + 𝐀 + 𝛼 + 𝜋 + 𝜔 + ℎ + 𝟐", "x + A + α + pi + ω + h + 2"},
      {"（ｘ＋１）ˆ2", "(x+1)^2"},
      {"i ≤ j ≥ k ≠ 0", "i <= j >= k != 0"},
      {"load(“é.csv”)", "load(\"é.csv\")"},
  }));
  CHECK(expressionTree(pasted) == expressionTree(typed));
}

TEST_CASE("names keep their letters") {
  CHECK(expressionTree("[α, ω₀, ħ, ℓ, Δx, πr, масса, 質量, _a1]") ==
        "list(α ω₀ ħ ℓ Δx πr масса 質量 _a1)");
}

TEST_CASE("files that are not text are named for what they are") {
  CHECK_THAT(syntaxError("PK\x03\x04..."), mentions("m.hms is a zip archive"));
  CHECK_THAT(syntaxError("{\\rtf1 potential}"), mentions("rich text"));
  CHECK_THAT(syntaxError(std::string("potential q\n\0", 13)), mentions("line 2 holds a zero byte"));
}
