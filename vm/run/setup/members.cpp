// Numbers the members, lays out the grids, and puts members on the energy shell.
#include "vm/run/setup/members.hpp"

#include <algorithm>
#include <limits>
#include <set>

#include <fmt/format.h>

#include "homs/error.hpp"
#include "vm/run/setup/energy_shell.hpp"
#include "vm/run/setup/stepping.hpp"

namespace homs {

std::uint64_t Ensemble::size() const {
  // Every member's number is exact in a double.
  constexpr std::uint64_t kMostMembers = 1'000'000'000'000'000;
  std::uint64_t count = table ? table->rows : 1;
  bool overflow = false;
  for (const Grid& grid : grids) {
    overflow = overflow || __builtin_mul_overflow(count, grid.count, &count);
  }
  if (overflow || count > kMostMembers) {
    throw InputError("the ensemble has more than the limit of 10^15 members");
  }
  return count;
}

MemberBlock Ensemble::shard(std::uint64_t index, std::uint64_t count) const {
  if (index >= count) {
    throw InputError(fmt::format(
        "there is no `shard={}/{}`: of N shards, the first is 0 and the last N - 1", index, count));
  }
  const std::uint64_t members = size();
  const auto edge = [&](std::uint64_t i) {
    return i * (members / count) + std::min(i, members % count);
  };
  return {edge(index), edge(index + 1)};
}

namespace vm {

Members::Members(const Model& model, Precision precision, Ensemble ensemble)
    : precision_(precision), ensemble_(std::move(ensemble)) {
  findVaried(model);
  const std::uint64_t size = ensemble_.size();
  for (Grid& grid : ensemble_.grids) {
    const std::string what = "the grid of '" + grid.name + "'";
    if (grid.count == 0) {
      throw InputError(what + " needs at least one point");
    }
    grid.from = finiteInput(grid.from, precision, "the start of " + what);
    grid.to = finiteInput(grid.to, precision, "the end of " + what);
    axes_.emplace_back(grid);
    gridPoints_ *= grid.count;
  }
  if (size == 0) {
    throw InputError("the table of members has no rows");
  }
  block_ = ensemble_.block.value_or(MemberBlock{0, size});
  if (block_.first > block_.last || block_.last > size) {
    throw InputError(fmt::format("members {} to {} are not a block of an ensemble of {}",
                                 block_.first, block_.last, size));
  }
  if (ensemble_.shell) {
    ensemble_.shell->energy = finiteInput(ensemble_.shell->energy, precision, "`energy`");
  }
  if (const std::optional<MemberTable>& table = ensemble_.table) {
    const MemberBlock rows = tableRows();
    for (std::size_t column = 0; column < table->names.size(); ++column) {
      for (std::uint64_t row = rows.first; row < rows.last; ++row) {
        if (!table->cell(row, column).to(precision).isFinite()) {
          throw InputError(fmt::format("'{}' is not a finite number in row {} of the members",
                                       table->names[column], row + 1));
        }
      }
    }
  }
}

void Members::findVaried(const Model& model) {
  NameList names = NameList::ofState(model.program());
  const std::size_t stateSize = names.size();
  names.append(model.program().parameters);
  std::set<std::size_t> seen;
  const auto vary = [&](const std::string& name, std::size_t position) {
    if (!seen.insert(position).second) {
      throw InputError("'" + name + "' is set by more than one of `states`, `grid` and `solve`");
    }
    const bool parameter = position >= stateSize;
    varied_.push_back({parameter, parameter ? position - stateSize : position});
  };
  const std::string kind = "a coordinate, momentum or parameter";
  if (ensemble_.table) {
    for (const std::string& name : ensemble_.table->names) {
      vary(name, names.element(name, kind));
    }
  }
  for (const Grid& grid : ensemble_.grids) {
    vary(grid.name, names.element(grid.name, kind));
  }
  if (ensemble_.shell) {
    const std::string& name = ensemble_.shell->momentum;
    vary(name, StateLayout(model.program()).momenta().first +
                   NameList(model.program().momenta).element(name, "a momentum"));
  }
}

MemberBlock Members::tableRows() const {
  if (block_.first == block_.last) {
    return {};
  }
  return {block_.first / gridPoints_, (block_.last - 1) / gridPoints_ + 1};
}

void Members::valuesOf(std::uint64_t member, std::vector<Number>& values) const {
  values.resize(varied_.size());
  const std::size_t columns = ensemble_.table ? ensemble_.table->names.size() : 0;
  for (std::size_t axis = axes_.size(); axis-- > 0;) {
    const std::uint64_t count = ensemble_.grids[axis].count;
    values[columns + axis] = axes_[axis].point(member % count);
    member /= count;
  }
  if (const std::optional<MemberTable>& table = ensemble_.table) {
    for (std::size_t column = 0; column < columns; ++column) {
      values[column] = table->cell(member, column).to(precision_);
    }
  }
  if (ensemble_.shell) {
    values.back() = std::numeric_limits<double>::quiet_NaN();
  }
}

MemberStarter::MemberStarter(const Model& model, Precision precision, const Start& start,
                             const Members& members)
    : members_(members),
      observe_(model.program().unit(bytecode::kObserve)),
      resolver_(model, precision, start, members.varied()),
      evaluator_(model, precision),
      quadratic_(model.program().lagrangian || model.program().find(bytecode::kSplit) != nullptr) {}

bool MemberStarter::start(std::uint64_t member, std::vector<Number>& values, Orbit& orbit) {
  members_.valuesOf(member, values);
  resolver_.resolve(values, orbit);
  if (const std::optional<EnergyShell>& shell = members_.ensemble().shell) {
    const std::optional<Number> momentum = solveForEnergy(
        [&](const Number& value) { return energyWith(value, orbit); }, shell->energy, quadratic_);
    if (!momentum) {
      return false;
    }
    values.back() = orbit.state[members_.varied().back().position] = *momentum;
  }
  resolver_.addDerivatives(orbit);
  resolver_.finish(orbit);
  return true;
}

Number MemberStarter::energyWith(const Number& momentum, const Orbit& orbit) {
  trial_ = orbit;
  trial_.state[members_.varied().back().position] = momentum;
  resolver_.finish(trial_);
  return evaluator_.evaluate(observe_, trial_).front();
}

}  // namespace vm
}  // namespace homs
