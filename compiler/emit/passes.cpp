#include "compiler/emit/passes.hpp"

#include <algorithm>
#include <limits>
#include <map>
#include <tuple>

namespace homs::compiler {
namespace {

/// For each operation, the number of gathers and scatters that come before it in its kernel.
using Levels = std::vector<int>;

Levels earliestLevels(const Tape& tape) {
  Levels levels(tape.operations.size());
  for (ValueId id = 0; id < levels.size(); ++id) {
    for (const ValueId operand : tape[id].operands()) {
      if (tape[operand].kernel == tape[id].kernel && !tape[operand].isGiven()) {
        levels[id] = std::max(levels[id], levels[operand] + (tape[id].movesElements() ? 1 : 0));
      }
    }
  }
  return levels;
}

/// Moves work on arrays down to its first user. With `cautious`, only work that needs no more
/// stored arrays there than its own result would be.
Levels sunkLevels(const Tape& tape, Levels levels, bool cautious) {
  constexpr int kNever = std::numeric_limits<int>::max();
  Levels needed(levels.size(), kNever);
  for (auto id = static_cast<ValueId>(levels.size()); id-- > 0;) {
    const Operation& operation = tape[id];
    const auto tiedArrays = std::ranges::count_if(operation.operands(), [&](ValueId operand) {
      return tape[operand].domain != kScalarDomain && needed[operand] > needed[id] &&
             tape[operand].kernel == operation.kernel && !tape[operand].isGiven();
    });
    if (operation.domain != kScalarDomain && needed[id] != kNever &&
        !(cautious && tiedArrays > 1)) {
      levels[id] = needed[id];
    }
    for (const ValueId operand : operation.operands()) {
      if (tape[operand].kernel == operation.kernel) {
        needed[operand] =
            std::min(needed[operand], levels[id] - (operation.movesElements() ? 1 : 0));
      }
    }
  }
  return levels;
}

std::vector<PassPlan> planAt(const Tape& tape, const Levels& levels) {
  // Within a level the scalar pass comes first, since the others may read its registers.
  using Key = std::tuple<std::size_t, int, DomainId>;
  const auto keyOf = [&](ValueId id) { return Key(tape[id].kernel, levels[id], tape[id].domain); };
  std::map<Key, PassPlan> passes;
  std::vector<bool> stored(levels.size());
  for (const auto& outputs : tape.outputs) {
    for (const ValueId output : outputs) {
      stored[output] = tape[output].domain != kScalarDomain;
    }
  }
  // Gathering again is cheaper than storing the copy.
  const auto repeats = [&](ValueId id) {
    return tape[id].origin == Origin::Gather && tape[id].domain != kScalarDomain;
  };
  for (auto id = static_cast<ValueId>(levels.size()); id-- > 0;) {
    const Operation& operation = tape[id];
    if (operation.movesElements()) {
      stored[operation.slots[0]] = true;
    }
    if (operation.isGiven() || (repeats(id) && !stored[id])) {
      continue;
    }
    PassPlan& pass = passes[keyOf(id)];
    if (stored[id]) {
      pass.stores.push_back(id);
    }
    if (operation.origin != Origin::Compute) {
      pass.transfers.push_back(id);
      continue;
    }
    pass.computations.push_back(id);
    for (const ValueId operand : operation.operands()) {
      if (repeats(operand)) {
        pass.transfers.push_back(operand);
      } else if (tape[operand].domain != kScalarDomain &&
                 (tape[operand].isGiven() || keyOf(operand) != keyOf(id))) {
        pass.loads.push_back(operand);
        stored[operand] = true;
      }
    }
  }
  std::vector<PassPlan> ordered;
  for (auto& [key, pass] : passes) {
    std::tie(pass.kernel, std::ignore, pass.domain) = key;
    for (auto* values : {&pass.transfers, &pass.loads, &pass.computations, &pass.stores}) {
      std::ranges::sort(*values);
      values->erase(std::unique(values->begin(), values->end()), values->end());
    }
    ordered.push_back(std::move(pass));
  }
  return ordered;
}

std::uint64_t memoryTraffic(const std::vector<PassPlan>& passes, const IndexSpace& indices) {
  std::uint64_t traffic = 0;
  for (const PassPlan& pass : passes) {
    traffic += indices.size(pass.domain) *
               (pass.transfers.size() + pass.loads.size() + 2 * pass.stores.size());
  }
  return traffic;
}

}  // namespace

std::vector<PassPlan> planPasses(const Tape& tape, const IndexSpace& indices) {
  const Levels earliest = earliestLevels(tape);
  std::vector<PassPlan> best = planAt(tape, earliest);
  if (std::ranges::all_of(earliest, [](int level) { return level == 0; })) {
    return best;
  }
  for (const bool cautious : {true, false}) {
    std::vector<PassPlan> other = planAt(tape, sunkLevels(tape, earliest, cautious));
    if (memoryTraffic(other, indices) < memoryTraffic(best, indices)) {
      best = std::move(other);
    }
  }
  return best;
}

}  // namespace homs::compiler
