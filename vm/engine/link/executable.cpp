// Hands out places, and finds the arrays that need memory.
#include "vm/engine/link/executable.hpp"

#include <set>
#include <utility>

#include "homs/error.hpp"

namespace homs::vm {

Place Executable::scalars(std::size_t count) {
  constexpr std::size_t kMostRegisters = std::size_t{1} << 30U;
  if (count > kMostRegisters - scalars_) {
    throw MemoryError("the model needs more than the limit of 2^30 registers");
  }
  return {Place::Kind::Scalar, std::exchange(scalars_, scalars_ + count)};
}

Place Executable::array(DomainId domain) {
  arrays_.push_back(domain);
  return {Place::Kind::Array, arrays_.size() - 1};
}

Field Executable::field(const std::vector<bytecode::Variable>& variables) {
  Field result;
  for (const bytecode::Variable& variable : variables) {
    const Place first = variable.looped() ? array(variable.domain) : scalars(variable.size());
    result.parts.push_back({first, variable.chunks(), variable.domain});
  }
  return result;
}

Field Executable::fieldLike(Field field) {
  for (Field::Part& part : field.parts) {
    part.first = part.domain == kScalarDomain ? scalars(part.places) : array(part.domain);
  }
  return field;
}

Field Executable::partOf(const Field& state, Column::Role role) const {
  auto first = state.parts.begin();
  const StateKind* kind = kStateKinds.data();
  for (; kind->role != role; ++kind) {
    first += std::ssize(program().*kind->variables);
  }
  return {{first, first + std::ssize(program().*kind->variables)}};
}

Field Executable::withMomenta(const Field& state, const Field& momenta) const {
  Field result;
  for (const StateKind& kind : kStateKinds) {
    result.append(kind.role == Column::Role::Momentum ? momenta : partOf(state, kind.role));
  }
  return result;
}

Place Executable::constant(const std::string& text) {
  const auto [entry, isNew] = constants_.try_emplace(text);
  if (isNew) {
    entry->second = scalars();
  }
  return entry->second;
}

Place Executable::sharedArray(ConstantArrays& arrays, DomainId domain, std::uint32_t source) {
  const auto [entry, isNew] = arrays.try_emplace({domain, source});
  if (isNew) {
    entry->second = array(domain);
    exposed_.insert(entry->second);
  }
  return entry->second;
}

Place Executable::dataArray(DomainId domain, std::uint32_t data) {
  return sharedArray(dataArrays_, domain, data);
}

Place Executable::indexArray(DomainId domain, bytecode::IndexId expression) {
  return sharedArray(indexArrays_, domain, expression);
}

void Executable::expose(std::initializer_list<const Field*> fields) {
  for (const Field* field : fields) {
    for (const Field::Part& part : field->parts) {
      exposed_.insert(part.first);
    }
  }
}

RoutineId Executable::add(const Routine& routine) {
  routines_.push_back(routine.fused());
  return static_cast<RoutineId>(routines_.size() - 1);
}

PlaceSet Executable::storedArrays() const {
  PlaceSet stored = exposed_;
  std::set<const Pass*> seen;
  for (const Routine& routine : routines_) {
    for (const auto& pass : routine.passes()) {
      if (!seen.insert(pass.get()).second) {
        continue;
      }
      for (const Transfer& transfer : pass->transfers) {
        stored.insert(transfer.array);
      }
      for (const Transfer& deposit : pass->deposits) {
        stored.insert(deposit.result);
      }
      std::set<Place> written;
      for (const Operation& operation : pass->code) {
        const Signature signature = operation.action.signature();
        // Backwards, since an operation reads before it writes.
        for (std::size_t i = signature.operands; i-- > 0;) {
          const Place place = operation.storage[i];
          if (place.kind() != Place::Kind::Array) {
            continue;
          }
          if (pass->domain == kScalarDomain || (signature.reads(i) && !written.contains(place))) {
            stored.insert(place);
          }
          if (!signature.reads(i)) {
            written.insert(place);
          }
        }
      }
    }
  }
  return stored;
}

}  // namespace homs::vm
