// Many trajectories on vector lanes and threads: what `homsvm ensemble` does.
#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "homs/run.hpp"

namespace homs {

/// Values given member by member. Each name is one coordinate, momentum or parameter.
struct MemberTable {
  std::vector<std::string> names;
  std::uint64_t rows = 0;
  /// Called on any thread, and only for the rows that the block uses.
  std::function<Number(std::uint64_t row, std::size_t column)> cell;
};

/// Evenly spaced values of one coordinate, momentum or parameter, with both ends.
struct Grid {
  std::string name;
  Number from;
  Number to;
  std::uint64_t count = 1;
};

/// Gives a momentum of each member the larger value at which the member has this energy.
struct EnergyShell {
  Number energy;
  std::string momentum;
};

/// The members from `first` up to, but without, `last`.
struct MemberBlock {
  std::uint64_t first = 0;
  std::uint64_t last = 0;
};

/// There is a member for each row of the table and each point of the grids. The last grid varies
/// fastest. What does not vary comes from RunSettings::start.
struct Ensemble {
  std::optional<MemberTable> table;
  std::vector<Grid> grids;
  std::optional<EnergyShell> shell;
  /// Runs only these members. They have the numbers and bits that they have in the whole.
  std::optional<MemberBlock> block;

  /// The number of members in the whole.
  std::uint64_t size() const;
  /// One of `count` consecutive blocks of nearly equal size, counted from 0.
  MemberBlock shard(std::uint64_t index, std::uint64_t count) const;
};

/// Like `run`, but a member that fails gets a row that says so, and without `every` or a section
/// each member has only its last row. Rows come in the order of the members.
Summary runEnsemble(const Model& model, const RunSettings& settings, const Ensemble& ensemble,
                    RowSink& rows, const Poll& poll = {});

}  // namespace homs
