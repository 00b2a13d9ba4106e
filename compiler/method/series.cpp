#include "compiler/method/series.hpp"

#include <algorithm>
#include <array>
#include <string_view>

namespace homs::compiler {
namespace {

using ForestSum = std::map<Branches, Coefficient>;

/// Taylor coefficients of trees evaluated at Q = q + tau M P + dg/dP instead of q.
class Displacement {
 public:
  explicit Displacement(Trees& trees) : trees_(trees), numbers_(trees.numbers()) {
    shift_.resize(1);
    taylor_.push_back({{Branches{}, Coefficient::One}});
    extend({{kLeg, Coefficient::One}});
  }

  /// Takes G_2, G_3, ... in turn.
  void addGenerator(const TreeSum& generator) {
    TreeSum byMomentum;
    for (const auto& [id, coefficient] : generator) {
      for (const TreeId rooted : trees_.rootings(id)) {
        const auto legs = std::ranges::count(trees_.branches(rooted), kLeg);
        if (legs > 0) {
          trees_.add(byMomentum, trees_.without(rooted, kLeg),
                     numbers_.multiply(numbers_.integer(legs), coefficient));
        }
      }
    }
    extend(std::move(byMomentum));
  }

  /// The coefficient of tau^power in a rooted tree without legs, as rooted trees.
  const TreeSum& coefficient(TreeId id, int power) {
    const auto [entry, isNew] = moved_.try_emplace({id, power});
    if (isNew) {
      for (const auto& [branches, weight] : forests(trees_.branches(id), power)) {
        trees_.add(entry->second, trees_.tree(branches), weight);
      }
    }
    return entry->second;
  }

 private:
  // taylor_ is exp(shift_), with forests as products: n E_n = sum of m shift_m E_(n - m).
  void extend(TreeSum next) {
    shift_.push_back(std::move(next));
    const auto power = static_cast<int>(shift_.size()) - 1;
    ForestSum sum;
    for (int m = 1; m <= power; ++m) {
      addProducts(sum, taylor_[power - m], shift_[m], numbers_.fraction(m, power));
    }
    taylor_.push_back(std::move(sum));
  }

  void addProducts(ForestSum& sum, const ForestSum& forests, const TreeSum& branches,
                   Coefficient factor) {
    for (const auto& [forest, first] : forests) {
      for (const auto& [branch, second] : branches) {
        Branches joined = forest;
        joined.insert(std::ranges::upper_bound(joined, branch), branch);
        trees_.add(sum, joined, numbers_.multiply(factor, numbers_.multiply(first, second)));
      }
    }
  }

  /// What hangs from a displaced vertex: its own branches, displaced, and those of Taylor's series.
  ForestSum forests(Branches branches, int power) {
    if (branches.empty()) {
      return taylor_[power];
    }
    const TreeId last = branches.back();
    branches.pop_back();
    ForestSum sum;
    for (int share = 0; share <= power; ++share) {
      addProducts(sum, forests(branches, power - share), coefficient(last, share),
                  Coefficient::One);
    }
    return sum;
  }

  Trees& trees_;
  Coefficients& numbers_;
  TreeSeries shift_;
  std::vector<ForestSum> taylor_;
  std::map<std::pair<TreeId, int>, TreeSum> moved_;
};

struct Word {
  int power;
  std::int64_t numerator;
  std::int64_t denominator;
  std::string_view letters;  ///< D, and B for D-bar; the last acts first.
};

// From Mushtaq and Olaussen (2014). They print the last word of T_4 without its final D.
constexpr std::array<Word, 12> kKineticWords = {{
    {2, -1, 12, "DD"},
    {4, 1, 720, "DDDD"},
    {4, -9, 720, "BDD"},
    {4, 3, 720, "DBD"},
    {6, -2, 60480, "DDDDDD"},
    {6, 40, 60480, "BDDDD"},
    {6, -46, 60480, "DBDDD"},
    {6, 15, 60480, "DDBDD"},
    {6, -54, 60480, "BBDD"},
    {6, 9, 60480, "BDBD"},
    {6, 42, 60480, "DBBD"},
    {6, -12, 60480, "DDBB"},
}};

}  // namespace

MethodSeries deriveSeries(Trees& trees, int order) {
  Coefficients& numbers = trees.numbers();
  const Coefficient half = numbers.fraction(1, 2);
  MethodSeries series{TreeSeries(order - 1), TreeSeries(order + 1)};
  series.potential[0] = trees.potential();
  // action[k] is G_k + w_k, where the half kick (tau/2) V_eff is the sum of w_k tau^k.
  TreeSeries action(order + 1);
  trees.add(action[1], series.potential[0], half);
  Displacement displacement(trees);

  for (int k = 2; k <= order; ++k) {
    TreeSum balance = trees.alongMomentum(action[k - 1]);
    for (int i = 1; i < k - 1; ++i) {
      for (const auto& [id, coefficient] : action[i]) {
        for (const TreeId rooted : trees.rootings(id)) {
          trees.add(balance, trees.attach(action[k - 1 - i], rooted),
                    numbers.multiply(half, coefficient));
        }
      }
    }
    for (int j = 1; j < k; ++j) {
      for (const auto& [id, coefficient] : series.potential[j - 1]) {
        const Coefficient factor = numbers.multiply(numbers.fraction(-j, 2), coefficient);
        for (const auto& [moved, weight] : displacement.coefficient(id, k - j)) {
          trees.add(balance, trees.scalar(moved), numbers.multiply(factor, weight));
        }
      }
    }
    for (const auto& [id, multiple] : balance) {
      const Coefficient coefficient = numbers.divide(multiple, numbers.integer(k));
      const bool hasLegs = trees.legs(id) > 0;
      (hasLegs ? series.generator[k] : series.potential[k - 1])[id] = coefficient;
      action[k][id] = hasLegs ? coefficient : numbers.multiply(half, coefficient);
    }
    if (k < order) {
      displacement.addGenerator(series.generator[k]);
    }
  }
  return series;
}

TreeSeries kineticCorrections(Trees& trees) {
  TreeSeries series(kKineticWords.back().power + 1);
  for (const Word& word : kKineticWords) {
    TreeSum terms = trees.potential();
    for (auto letter = word.letters.rbegin(); letter != word.letters.rend(); ++letter) {
      terms = *letter == 'D' ? trees.alongMomentum(terms) : trees.alongGradient(terms);
    }
    trees.add(series[word.power], terms,
              trees.numbers().fraction(word.numerator, word.denominator));
  }
  return series;
}

}  // namespace homs::compiler
