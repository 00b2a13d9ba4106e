// Builds routines, and the two simplifications that the engine makes to them.
#include "vm/engine/link/routine.hpp"

#include <algorithm>
#include <optional>
#include <set>
#include <utility>

namespace homs::vm {
namespace {

// Joining copies a sweep. Beyond these sizes that would cost more cache than it saves in calls.
constexpr std::size_t kLargestJoinedScalarSweep = 40;
constexpr std::size_t kLargestJoinedLoop = 2000;

std::set<Place> writtenArrays(const Sweep& sweep) {
  std::set<Place> arrays;
  for (const Operation& operation : sweep.code) {
    for (std::size_t i = 0; operation.action.signature().writes(i); ++i) {
      if (operation.storage[i].kind() == Place::Kind::Array) {
        arrays.insert(operation.storage[i]);
      }
    }
  }
  return arrays;
}

bool transfersFrom(const Sweep& reader, const Sweep& writer) {
  const std::set<Place> written = writtenArrays(writer);
  return std::ranges::any_of(reader.transfers,
                             [&](const Transfer& t) { return written.contains(t.array); });
}

bool canJoin(const Sweep& first, const Sweep& second) {
  if (first.domain != second.domain || !first.deposits.empty() || !second.deposits.empty()) {
    return false;
  }
  if (first.domain == kScalarDomain) {
    return second.transfers.empty();
  }
  // A transfer reads the elements of other terms, which may be ahead or behind.
  return !transfersFrom(first, second) && !transfersFrom(second, first);
}

}  // namespace

std::size_t cachedTile(const Sweep& sweep) {
  constexpr std::size_t kCachedElements = 5120;
  constexpr std::size_t kSmallestTile = 2 * kBlock;
  std::set<Place> places;
  for (const Operation& operation : sweep.code) {
    places.insert(operation.places().begin(), operation.places().end());
  }
  std::size_t tile = kPatch;
  while (tile > kSmallestTile && tile * places.size() > kCachedElements) {
    tile /= 2;
  }
  return tile;
}

std::vector<Place> Field::blocks() const {
  std::vector<Place> places;
  for (const Part& part : parts) {
    for (std::size_t i = 0; i < part.places; ++i) {
      places.push_back(part.first + i);
    }
  }
  return places;
}

void Routine::append(Sweep sweep) {
  if (!sweep.code.empty() || !sweep.transfers.empty()) {
    sweeps_.push_back(std::make_shared<const Sweep>(std::move(sweep)));
  }
}

void Routine::append(const Routine& routine) {
  sweeps_.insert(sweeps_.end(), routine.sweeps_.begin(), routine.sweeps_.end());
}

void Routine::emit(bytecode::Opcode opcode, std::initializer_list<Place> places) {
  append(Sweep{.code = {Operation(opcode, places)}});
}

void Routine::each(Action action, std::initializer_list<Operand> operands) {
  const auto operationAt = [&](std::size_t part, std::size_t element) {
    Operation operation(action, {});
    std::ranges::transform(operands, operation.storage.begin(), [&](const Operand& operand) {
      return operand.field != nullptr ? operand.field->parts[part].first + element : operand.place;
    });
    return operation;
  };
  const std::vector<Field::Part>& parts = operands.begin()->field->parts;
  Sweep registers;
  for (std::size_t k = 0; k < parts.size(); ++k) {
    if (parts[k].domain != kScalarDomain) {
      append(Sweep{.domain = parts[k].domain, .code = {operationAt(k, 0)}});
      continue;
    }
    for (std::size_t i = 0; i < parts[k].places; ++i) {
      if (action.isGlue() && !registers.code.empty() && registers.code.back().count < kMaxCount) {
        ++registers.code.back().count;
      } else {
        registers.code.push_back(operationAt(k, i));
      }
    }
  }
  append(std::move(registers));
}

Routine Routine::fused() const {
  Routine result;
  // A sweep that joins no other stays shared.
  std::optional<Sweep> joined;
  const auto close = [&] {
    if (joined) {
      result.sweeps_.back() = std::make_shared<const Sweep>(std::move(*joined));
      joined.reset();
    }
  };
  bool open = false;
  for (const auto& sweep : sweeps_) {
    const bool looped = sweep->domain != kScalarDomain;
    const bool small =
        sweep->code.size() <= (looped ? kLargestJoinedLoop : kLargestJoinedScalarSweep);
    if (std::exchange(open, small) && small &&
        canJoin(joined ? *joined : *result.sweeps_.back(), *sweep)) {
      Sweep& both = joined ? *joined : joined.emplace(*result.sweeps_.back());
      both.transfers.insert(both.transfers.end(), sweep->transfers.begin(), sweep->transfers.end());
      both.code.insert(both.code.end(), sweep->code.begin(), sweep->code.end());
    } else {
      close();
      result.sweeps_.push_back(sweep);
    }
  }
  close();
  return result;
}

Routine Routine::sliced(PlaceSet needed) const {
  const auto take = [&](Place result) {
    const bool wanted = needed.contains(result);
    needed.assign(result, false);
    return wanted;
  };
  Routine result;
  for (auto sweep = sweeps_.rbegin(); sweep != sweeps_.rend(); ++sweep) {
    Sweep kept{.domain = (*sweep)->domain, .parts = (*sweep)->parts, .tile = (*sweep)->tile};
    for (const Transfer& deposit : (*sweep)->deposits) {
      if (take(deposit.result)) {
        needed.insert(deposit.array);
        kept.deposits.push_back(deposit);
      }
    }
    for (auto step = (*sweep)->code.rbegin(); step != (*sweep)->code.rend(); ++step) {
      if (take(step->storage[0])) {
        for (const Place operand : step->places().subspan(1)) {
          needed.insert(operand);
        }
        kept.code.push_back(*step);
      }
    }
    for (auto step = (*sweep)->transfers.rbegin(); step != (*sweep)->transfers.rend(); ++step) {
      if (take(step->result)) {
        needed.insert(step->array);
        kept.transfers.push_back(*step);
      }
    }
    std::ranges::reverse(kept.code);
    std::ranges::reverse(kept.transfers);
    result.append(std::move(kept));
  }
  std::ranges::reverse(result.sweeps_);
  return result;
}

bool Routine::reads(Place place) const {
  return std::ranges::any_of(sweeps_, [&](const auto& sweep) {
    return std::ranges::any_of(sweep->code, [&](const Operation& operation) {
      const auto places = operation.places();
      return std::ranges::find(places, place) != places.end();
    });
  });
}

}  // namespace homs::vm
