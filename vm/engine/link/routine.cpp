// Builds routines, and the two simplifications that the engine makes to them.
#include "vm/engine/link/routine.hpp"

#include <algorithm>
#include <optional>
#include <set>
#include <utility>

namespace homs::vm {
namespace {

// Joining copies a pass. Beyond these sizes that would cost more cache than it saves in calls.
constexpr std::size_t kLargestJoinedScalarPass = 40;
constexpr std::size_t kLargestJoinedLoop = 2000;

std::set<Place> writtenArrays(const Pass& pass) {
  std::set<Place> arrays;
  for (const Operation& operation : pass.code) {
    for (std::size_t i = 0; operation.action.signature().writes(i); ++i) {
      if (operation.storage[i].kind() == Place::Kind::Array) {
        arrays.insert(operation.storage[i]);
      }
    }
  }
  return arrays;
}

bool transfersFrom(const Pass& reader, const Pass& writer) {
  if (reader.transfers.empty()) {
    return false;
  }
  const std::set<Place> written = writtenArrays(writer);
  return std::ranges::any_of(reader.transfers,
                             [&](const Transfer& t) { return written.contains(t.array); });
}

bool canJoin(const Pass& first, const Pass& second) {
  if (first.domain != second.domain || !first.deposits.empty() || !second.deposits.empty()) {
    return false;
  }
  if (first.domain == kScalarDomain) {
    return second.transfers.empty();
  }
  // A transfer reads the elements of other terms, which may be ahead or behind.
  return first.code.size() <= kLargestJoinedLoop && !transfersFrom(first, second) &&
         !transfersFrom(second, first);
}

}  // namespace

std::size_t cachedTile(const Pass& pass) {
  constexpr std::size_t kCachedElements = 5120;
  constexpr std::size_t kSmallestTile = 2 * kStrip;
  std::set<Place> places;
  for (const Operation& operation : pass.code) {
    places.insert(operation.places().begin(), operation.places().end());
  }
  std::size_t tile = kPatch;
  while (tile > kSmallestTile && tile * places.size() > kCachedElements) {
    tile /= 2;
  }
  return tile;
}

std::vector<Place> Field::chunks() const {
  std::vector<Place> places;
  for (const Part& part : parts) {
    for (std::size_t i = 0; i < part.places; ++i) {
      places.push_back(part.first + i);
    }
  }
  return places;
}

Field joined(std::initializer_list<const Field*> fields) {
  Field all;
  for (const Field* field : fields) {
    all.append(*field);
  }
  return all;
}

void Routine::append(Pass pass) {
  if (!pass.code.empty() || !pass.transfers.empty()) {
    passes_.push_back(std::make_shared<const Pass>(std::move(pass)));
  }
}

void Routine::append(const Routine& routine) {
  passes_.insert(passes_.end(), routine.passes_.begin(), routine.passes_.end());
}

void Routine::emit(bytecode::Opcode opcode, std::initializer_list<Place> places) {
  append(Pass{.code = {Operation(opcode, places)}});
}

void Routine::each(Action action, std::initializer_list<Operand> operands) {
  const auto operationAt = [&](std::size_t part, std::size_t element) {
    Operation operation(action, {});
    std::ranges::transform(operands, operation.storage.begin(), [&](const Operand& operand) {
      return operand.field != nullptr ? operand.field->parts[part].first + element : operand.place;
    });
    return operation;
  };
  // Glue acts on consecutive registers.
  const auto continues = [&](const Operation& last, const Operation& next) {
    bool follows = last.count < kMaxCount;
    for (std::size_t j = 0; j < operands.size(); ++j) {
      follows = follows && (operands.begin()[j].field == nullptr ||
                            next.storage[j] == last.storage[j] + last.count);
    }
    return follows;
  };
  const std::vector<Field::Part>& parts = operands.begin()->field->parts;
  Pass registers;
  for (std::size_t k = 0; k < parts.size(); ++k) {
    if (parts[k].domain != kScalarDomain) {
      append(Pass{.domain = parts[k].domain, .code = {operationAt(k, 0)}});
      continue;
    }
    for (std::size_t i = 0; i < parts[k].places; ++i) {
      if (action.isGlue() && !registers.code.empty() &&
          continues(registers.code.back(), operationAt(k, i))) {
        ++registers.code.back().count;
      } else {
        registers.code.push_back(operationAt(k, i));
      }
    }
  }
  append(std::move(registers));
}

Routine inSequence(std::initializer_list<Routine> routines) {
  Routine all;
  for (const Routine& routine : routines) {
    all.append(routine);
  }
  return all;
}

Routine Routine::fused() const {
  Routine result;
  // A pass that joins no other stays shared.
  std::optional<Pass> merged;
  const auto close = [&] {
    if (merged) {
      result.passes_.back() = std::make_shared<const Pass>(std::move(*merged));
      merged.reset();
    }
  };
  bool open = false;
  for (const auto& pass : passes_) {
    const bool looped = pass->domain != kScalarDomain;
    const bool small =
        pass->code.size() <= (looped ? kLargestJoinedLoop : kLargestJoinedScalarPass);
    if (std::exchange(open, small) && small &&
        canJoin(merged ? *merged : *result.passes_.back(), *pass)) {
      Pass& both = merged ? *merged : merged.emplace(*result.passes_.back());
      both.transfers.insert(both.transfers.end(), pass->transfers.begin(), pass->transfers.end());
      both.code.insert(both.code.end(), pass->code.begin(), pass->code.end());
    } else {
      close();
      result.passes_.push_back(pass);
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
  for (auto pass = passes_.rbegin(); pass != passes_.rend(); ++pass) {
    Pass kept{.domain = (*pass)->domain, .parts = (*pass)->parts, .tile = (*pass)->tile};
    for (const Transfer& deposit : (*pass)->deposits) {
      if (take(deposit.result)) {
        needed.insert(deposit.array);
        kept.deposits.push_back(deposit);
      }
    }
    for (auto step = (*pass)->code.rbegin(); step != (*pass)->code.rend(); ++step) {
      if (take(step->storage[0])) {
        for (const Place operand : step->places().subspan(1)) {
          needed.insert(operand);
        }
        kept.code.push_back(*step);
      }
    }
    for (auto step = (*pass)->transfers.rbegin(); step != (*pass)->transfers.rend(); ++step) {
      if (take(step->result)) {
        needed.insert(step->array);
        kept.transfers.push_back(*step);
      }
    }
    std::ranges::reverse(kept.code);
    std::ranges::reverse(kept.transfers);
    result.append(std::move(kept));
  }
  std::ranges::reverse(result.passes_);
  return result;
}

bool Routine::reads(Place place) const {
  return std::ranges::any_of(passes_, [&](const auto& pass) {
    return std::ranges::any_of(pass->code, [&](const Operation& operation) {
      const auto places = operation.places();
      return std::ranges::find(places, place) != places.end();
    });
  });
}

}  // namespace homs::vm
