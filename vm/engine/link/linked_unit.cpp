// Renames a unit's registers and arrays to places. In a loop, loads and stores mostly vanish: the
// instructions work on the arrays themselves.
#include "vm/engine/link/linked_unit.hpp"

#include <unordered_map>
#include <unordered_set>

#include "vm/engine/link/pair_loops.hpp"

namespace homs::vm {
namespace {

bool isTransfer(const bytecode::Load& load) {
  return load.kind == bytecode::LoadKind::Gather || load.kind == bytecode::LoadKind::Scatter;
}

template <class Resolve>
Operation withOperands(const bytecode::Instruction& instruction, const Resolve& resolve) {
  Operation operation(instruction.opcode, {});
  for (std::size_t i = 0; i < bytecode::info(instruction.opcode).operands; ++i) {
    operation.storage[i + 1] = resolve(instruction.operands[i]);
  }
  return operation;
}

/// For each instruction whose result can go straight to an array, that array.
std::unordered_map<std::size_t, bytecode::ArrayId> directStores(const bytecode::Pass& pass) {
  std::unordered_map<bytecode::Register, std::size_t> lastWriter;
  for (std::size_t i = 0; i < pass.code.size(); ++i) {
    lastWriter[pass.code[i].result] = i;
  }
  std::unordered_map<bytecode::ArrayId, int> stores;
  for (const bytecode::Store& store : pass.stores) {
    ++stores[store.array];
  }
  std::unordered_map<std::size_t, bytecode::ArrayId> result;
  for (const bytecode::Store& store : pass.stores) {
    if (const auto writer = lastWriter.find(store.value);
        writer != lastWriter.end() && stores[store.array] == 1) {
      result.try_emplace(writer->second, store.array);
    }
  }
  return result;
}

}  // namespace

LinkedUnit::LinkedUnit(Executable& executable, const bytecode::Unit& unit, const UnitInputs& inputs)
    : executable_(executable), unit_(unit), scalars_(unit.registers), arrays_(unit.arrays.size()) {
  scalars_[unit.tau] = inputs.tau;
  scalars_[unit.time] = inputs.time;
  bind(unit.parameters, inputs.parameters);
  for (const StateKind& kind : kStateKinds) {
    if (!(unit.*kind.binding).empty()) {
      bind(unit.*kind.binding, executable.partOf(inputs.state, kind.role));
    }
  }
  for (const bytecode::Constant& constant : unit.constants) {
    scalars_[constant.place] = executable.constant(constant.value);
  }
  for (const bytecode::ArrayConstant& constant : unit.arrayConstants) {
    arrays_[constant.place] = executable.dataArray(unit.arrays[constant.place], constant.data);
  }
  for (const bytecode::Kernel& kernel : unit.kernels) {
    Kernel& linked = kernels_[kernel.name];
    if (!kernel.outputs.empty()) {
      linked.outputs = executable.field(kernel.results);
      linked.routine = bind(kernel.outputs, linked.outputs);
    }
  }
  for (const bytecode::Kernel& kernel : unit.kernels) {
    for (const bytecode::Pass& pass : kernel.passes) {
      kernels_[kernel.name].routine.append(pass.domain == kScalarDomain ? linkScalarPass(pass)
                                                                        : loop(pass));
    }
  }
  std::vector<Routine*> routines;
  PlaceSet results;
  for (auto& [name, kernel] : kernels_) {
    routines.push_back(&kernel.routine);
    for (const Field::Part& part : kernel.outputs.parts) {
      results.insert(part.first);
    }
  }
  rewritePairLoops(executable, routines, std::move(results));
}

Routine LinkedUnit::bind(const bytecode::Binding& binding, const Field& field) {
  const std::vector<Place> places = field.chunks();
  Routine copies;
  for (std::size_t i = 0; i < binding.size(); ++i) {
    const bool looped = places[i].kind() == Place::Kind::Array;
    std::optional<Place>& place = (looped ? arrays_ : scalars_)[binding[i]];
    if (place) {
      copies.append(Pass{.domain = looped ? unit_.arrays[binding[i]] : kScalarDomain,
                         .code = {{bytecode::Opcode::Copy, {places[i], *place}}}});
    } else {
      place = places[i];
    }
  }
  return copies;
}

Place LinkedUnit::scalar(bytecode::Register source) {
  std::optional<Place>& place = scalars_[source];
  return place ? *place : place.emplace(executable_.scalars());
}

Place LinkedUnit::array(bytecode::ArrayId source) {
  std::optional<Place>& place = arrays_[source];
  return place ? *place : place.emplace(executable_.array(unit_.arrays[source]));
}

Place LinkedUnit::direct(const bytecode::Pass& pass, const bytecode::Load& load) {
  return load.kind == bytecode::LoadKind::Index ? executable_.indexArray(pass.domain, load.source)
                                                : array(load.source);
}

Pass LinkedUnit::linkScalarPass(const bytecode::Pass& pass) {
  Pass linked;
  for (const bytecode::Load& load : pass.loads) {
    if (isTransfer(load)) {
      linked.transfers.push_back({load.kind == bytecode::LoadKind::Scatter, scalar(load.result),
                                  array(load.source), load.map});
    } else {
      linked.code.push_back({bytecode::Opcode::Copy, {scalar(load.result), direct(pass, load)}});
    }
  }
  for (const bytecode::Instruction& instruction : pass.code) {
    linked.code.push_back(withOperands(instruction, [&](auto source) { return scalar(source); }));
    linked.code.back().storage[0] = scalar(instruction.result);
  }
  for (const bytecode::Store& store : pass.stores) {
    linked.code.push_back({bytecode::Opcode::Copy, {array(store.array), scalar(store.value)}});
  }
  return linked;
}

Pass LinkedUnit::loop(const bytecode::Pass& pass) {
  Pass linked{.domain = pass.domain};
  // Where each register that the pass has set is now, and the local that it uses by default.
  std::unordered_map<bytecode::Register, Place> current;
  std::unordered_map<bytecode::Register, Place> locals;
  const auto resolve = [&](bytecode::Register source) {
    const auto found = current.find(source);
    return found != current.end() ? found->second : scalar(source);
  };
  std::unordered_set<bytecode::ArrayId> stored;
  for (const bytecode::Store& store : pass.stores) {
    stored.insert(store.array);
  }

  for (const bytecode::Load& load : pass.loads) {
    Place& place = current[load.result];
    if (isTransfer(load)) {
      place = executable_.local();
      linked.transfers.push_back(
          {load.kind == bytecode::LoadKind::Scatter, place, array(load.source), load.map});
    } else if (load.kind == bytecode::LoadKind::Direct && stored.contains(load.source)) {
      place = executable_.local();
      linked.code.push_back({bytecode::Opcode::Copy, {place, direct(pass, load)}});
    } else {
      place = direct(pass, load);
    }
  }
  const auto targets = directStores(pass);
  for (std::size_t i = 0; i < pass.code.size(); ++i) {
    const bytecode::Register result = pass.code[i].result;
    linked.code.push_back(withOperands(pass.code[i], resolve));
    const auto target = targets.find(i);
    current[result] = target != targets.end()
                          ? array(target->second)
                          : locals.try_emplace(result, executable_.local()).first->second;
    linked.code.back().storage[0] = current[result];
  }
  for (const bytecode::Store& store : pass.stores) {
    if (array(store.array) != resolve(store.value)) {
      linked.code.push_back({bytecode::Opcode::Copy, {array(store.array), resolve(store.value)}});
    }
  }
  return linked;
}

}  // namespace homs::vm
