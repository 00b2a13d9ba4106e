// The derived series against the formulas that Mushtaq and Olaussen print.
#include "compiler/method/series.hpp"

#include "tests/support/catch.hpp"

using namespace homs::compiler;

namespace {

using Words = std::vector<std::pair<int, std::string>>;

/// Applies words in D and B (for D-bar) to V; the last letter acts first.
TreeSum printed(Trees& trees, int denominator, const Words& words) {
  TreeSum total;
  for (const auto& [multiple, letters] : words) {
    TreeSum terms = trees.potential();
    for (auto letter = letters.rbegin(); letter != letters.rend(); ++letter) {
      terms = *letter == 'D' ? trees.alongMomentum(terms) : trees.alongGradient(terms);
    }
    trees.add(total, terms, trees.numbers().fraction(multiple, denominator));
  }
  return total;
}

}  // namespace

TEST_CASE("the series equals the paper's, term for term") {
  Coefficients numbers;
  Trees trees(numbers);
  const MethodSeries series = deriveSeries(trees, 8);

  CHECK(series.potential[2] == printed(trees, 24, {{1, "B"}}));
  CHECK(series.potential[4] == printed(trees, 480, {{1, "BB"}}));
  TreeSum sixth = printed(trees, 161280, {{17, "BBB"}});
  const TreeId slope = trees.tree({});
  trees.add(sixth, trees.scalar(trees.tree({slope, slope, slope})), numbers.fraction(-10, 161280));
  CHECK(series.potential[6] == sixth);

  CHECK(series.generator[2].empty());
  CHECK(series.generator[3] == printed(trees, -12, {{1, "DD"}}));
  CHECK(series.generator[4] == printed(trees, -24, {{1, "DDD"}}));
  CHECK(series.generator[5] == printed(trees, -240, {{3, "DDDD"}, {3, "BDD"}, {-1, "DBD"}}));
  CHECK(series.generator[6] == printed(trees, -720, {{2, "DDDDD"}, {8, "BDDD"}, {-5, "DBDD"}}));
  // clang-format off
  CHECK(series.generator[7] == printed(trees, -20160, {
      {10, "DDDDDD"}, {10, "BDDDD"}, {90, "DBDDD"}, {-75, "DDBDD"}, {18, "BBDD"}, {-3, "BDBD"},
      {-14, "DBBD"}, {4, "DDBB"}}));
  CHECK(series.generator[8] == printed(trees, -40320, {
      {3, "DDDDDDD"}, {-87, "BDDDDD"}, {231, "DBDDDD"}, {-133, "DDBDDD"}, {63, "BBDDD"},
      {-3, "DBBDD"}, {-21, "DDBBD"}, {4, "DDDBB"}, {-63, "BDBDD"}, {25, "DBDBD"}}));
  // clang-format on
}

TEST_CASE("the series to order 16 has the trees that it should", "[large]") {
  Coefficients numbers;
  Trees trees(numbers);
  const MethodSeries series = deriveSeries(trees, 16);

  // V_2k has every unrooted tree with k + 1 vertices (OEIS A000055), and odd powers are absent.
  const std::vector<std::size_t> freeTrees = {1, 1, 1, 2, 3, 6, 11, 23};
  for (std::size_t power = 0; power <= 14; ++power) {
    CHECK(series.potential[power].size() == (power % 2 == 0 ? freeTrees[power / 2] : 0));
  }
  // From an independent implementation of the recurrence.
  const std::vector<std::size_t> counts = {1, 1, 3, 3, 8, 10, 24, 34, 76, 120, 258, 438, 916, 1650};
  for (std::size_t power = 3; power <= 16; ++power) {
    CHECK(series.generator[power].size() == counts[power - 3]);
  }
}
