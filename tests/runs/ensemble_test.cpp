// Members, their order, their statuses, and their bits against single runs.
#include "tests/runs/rows.hpp"
#include "vm/run/job/job.hpp"

namespace homs::test {
namespace {

/// Some of these stay bound, some escape at various times, and some have no real momentum.
const Ensemble kMixedMembers{.grids = {{"y", -0.7, 0.9, 15}, {"py", -0.2, 0.2, 6}},
                             .shell = {{0.18, "px"}}};

MemberTable tableOf(std::vector<std::string> names, const std::vector<std::vector<double>>& rows) {
  return {std::move(names), rows.size(),
          [rows](std::uint64_t row, std::size_t column) { return Number(rows[row][column]); }};
}

}  // namespace

TEST_CASE("The last grid varies fastest, and parameters come first among the columns") {
  const KeptRows kept = rowsOf(oscillator(), {.step = {.tau = 0.01}, .until = 1.0},
                               {.grids = {{"q", 1.0, 3.0, 3}, {"w", 1.0, 2.0, 3}}});
  CHECK(kept.names == std::vector<std::string>{"member", "w", "start_q", "t", "q", "p", "energy",
                                               "angle", "square", "status"});
  REQUIRE(kept.rows.size() == 9);
  for (int member = 0; member < 9; ++member) {
    const auto [row, column] = std::div(member, 3);
    CHECK(kept.at(member, "member") == member);
    CHECK_THAT(kept.at(member, "q"), near((1 + row) * std::cos(1 + column / 2.0), 1e-13));
  }
}

TEST_CASE("The points of a decimal grid are the decimals") {
  const KeptRows kept = rowsOf(oscillator(), {.steps = 0}, {.grids = {{"q", -0.1, 0.9, 101}}});
  for (int member = 0; member <= 100; ++member) {
    CHECK(kept.at(member, "start_q") == (member - 10) / 100.0);
  }
}

TEST_CASE("Each member has the rows of a single run from its start") {
  RunSettings settings{.step = {.method = GENERATE(from_range(allMethods()))},
                       .until = 30.03,
                       .every = 70,
                       .stopWhen = {{"y", 1.5}, {"x", 1.5}, {"x", -1.5, false}},
                       .chaos = GENERATE(false, true)};
  if (settings.chaos) {
    settings.section = {"x", 0.0};
  }
  const KeptRows all = rowsOf(henonHeiles(), settings, kMixedMembers);
  for (const MemberStatus status :
       {MemberStatus::Ok, MemberStatus::Stopped, MemberStatus::Forbidden}) {
    CHECK(all.summary.statuses[static_cast<std::size_t>(status)] > 0);
  }
  for (std::ptrdiff_t row = 0; row < std::ssize(all.rows);) {
    if (all.status(row) == MemberStatus::Forbidden) {
      ++row;
      continue;
    }
    settings.start.state.clear();
    for (const std::string name : {"y", "py", "px"}) {
      settings.start.state.push_back({name, {all.cell(row, "start_" + name)}});
    }
    const KeptRows alone = rowsOf(henonHeiles(), settings);
    REQUIRE_FALSE(alone.rows.empty());
    for (const std::vector<Number>& expected : alone.rows) {
      const std::vector<Number>& cells = all.rows.at(static_cast<std::size_t>(row++));
      REQUIRE(std::equal(expected.begin(), expected.end(), cells.begin() + 4));
    }
  }
}

TEST_CASE("Threads, shards and a full backlog change no bit") {
  RunSettings settings{.step = {.threads = 1}, .steps = 400, .every = 1};
  const KeptRows reference = rowsOf(henonHeiles(), settings, kMixedMembers);
  CHECK(reference.summary.statuses[static_cast<std::size_t>(MemberStatus::Diverged)] > 0);
  const std::string expected = reference.bits();
  settings.step.threads = 3;

  std::string shards;
  for (std::uint64_t index = 0; index < 7; ++index) {
    Ensemble shard = kMixedMembers;
    shard.block = shard.shard(index, 7);
    shards += rowsOf(henonHeiles(), settings, shard).bits();
  }
  CHECK((shards == expected));

  settings.step.threads = GENERATE(1U, 3U);
  vm::Job job({henonHeiles(), {settings, kMixedMembers}}, {.backlogBytes = 100});
  KeptRows congested;
  job.work(congested);
  CHECK((congested.bits() == expected));
  CHECK(job.summary().iterations == reference.summary.iterations);
}

TEST_CASE("A looped model and multiprecision make ensembles too") {
  const Model chain = modelFrom(
      "coordinates q[40]\nmomenta p[40]\nparameters w = 1\n"
      "potential sum(w^2*q[i]^2/2 for i in range(40))\ninitial q = [1 for i in range(40)]",
      Looping::Always);
  const Precision precision = GENERATE(Precision(), Precision::decimalDigits(30));
  const KeptRows kept = rowsOf(chain,
                               {.step = {.tau = 0.05, .precision = precision},
                                .until = 2.0,
                                .section = {{"q[17]", 0.0, Direction::Down}}},
                               {.grids = {{"w", 1.0, 2.0, 5}}});
  REQUIRE(kept.rows.size() == 5);
  for (int member = 0; member < 5; ++member) {
    CHECK_THAT(kept.at(member, "t") * (1 + member / 4.0), near(std::acos(0.0), 1e-11));
  }
}

TEST_CASE("In double-double too, a member has the bits of a single run") {
  const Model model = modelFrom(
      "coordinates x, y\nmomenta px, py\npotential -cos(x) + sqrt(1 + x^2*y^2) + y/(3 + x)\n"
      "initial y = 1/2, px = 1/3");
  RunSettings settings{.step = {.method = GENERATE(from_range(allMethods())),
                                .order = GENERATE(4, 8),
                                .tau = 0.125,
                                .precision = Precision::doubleDouble(),
                                .threads = 1},
                       .until = 1.3,
                       .every = 0};
  const KeptRows all = rowsOf(model, settings, {.grids = {{"x", 0.0, 1.0, 19}}});
  for (std::ptrdiff_t member = 0; member < 19; member += 3) {
    settings.start.state = {{"x", {all.cell(2 * member, "start_x")}}};
    const KeptRows alone = rowsOf(model, settings);
    for (const std::string name : {"x", "py", "energy"}) {
      CHECK(alone.cell(1, name) == all.cell(2 * member + 1, name));
    }
  }
}

TEST_CASE("A member that cannot start fails alone") {
  const Model model = modelFrom(
      "coordinates q\nmomenta p\nparameters m = 1\nhamiltonian p^2/(2*m) + 1/q\ninitial q = m");
  const KeptRows kept = rowsOf(model, {.steps = 0}, {.table = tableOf({"m"}, {{2}, {-1}, {4}})});
  CHECK(kept.at(0, "energy") == 0.5);
  CHECK(kept.status(1) == MemberStatus::Diverged);
  CHECK(std::isnan(kept.at(1, "q")));
  CHECK(kept.at(2, "energy") == 0.25);
  CHECK_THAT(kept.summary.firstFailure, mentions("member 1") && mentions("mass"));
}

TEST_CASE("--solve takes the larger root, whatever the masses") {
  const Model model = modelFrom(
      "coordinates x, y\nmomenta u, v\nparameters m = 1\n"
      "hamiltonian (u^2 + u*v + v^2)/m + x\ninitial x = 1");
  for (const double mass : {1e-20, 1.0, 1e30}) {
    // With v = 2 s and s^2 = m, the roots for the energy 8 are u = s and u = -3 s.
    const double s = std::sqrt(mass);
    const KeptRows kept =
        rowsOf(model, {.start = {.parameters = {{"m", {mass}}}}, .steps = 0},
               {.table = tableOf({"v"}, {{2 * s}, {-2 * s}, {4 * s}}), .shell = {{8.0, "u"}}});
    CHECK_THAT(kept.at(0, "u") / s, near(1, 1e-14));
    CHECK_THAT(kept.at(1, "u") / s, near(3, 1e-14));
    CHECK(kept.status(2) == MemberStatus::Forbidden);
  }
}

TEST_CASE("A bad ensemble is refused before any row") {
  const auto attempt = [](const Ensemble& ensemble) { rowsOf(oscillator(), {}, ensemble); };
  const Grid grid{"q", 0.0, 1.0, 1'000'000'000};
  CHECK_THROWS_WITH(attempt({.grids = {grid, grid}}), mentions("more than one"));
  CHECK_THROWS_WITH(attempt({.grids = {grid, {"p", 0.0, 1.0, 1'000'000'000}}}), mentions("limit"));
  CHECK_THROWS_WITH(attempt({.grids = {{"energy", 0.0, 1.0, 2}}}), mentions("'energy' is not"));
  CHECK_THROWS_WITH(attempt({.shell = {{1.0, "q"}}}), mentions("not a momentum"));
  CHECK_THROWS_WITH(attempt({.table = tableOf({"q"}, {{1}, {std::nan("")}})}), mentions("row 2"));
  CHECK_THROWS_WITH(attempt({.block = {{0, 2}}}), mentions("not a block"));
}

}  // namespace homs::test
