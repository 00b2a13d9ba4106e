#include "vm/engine/orbit/orbit_store.hpp"

#include <utility>

namespace homs::vm {

OrbitStore::OrbitStore(Executable& executable, const OrbitPlaces& orbit,
                       std::vector<MemoryField> memory, bool backups)
    : memory_(std::move(memory)), parameterField_(orbit.parameters) {
  current_.fields = {orbit.points[0].state};
  for (const MemoryField& entry : memory_) {
    executable.expose({&entry.field});
    current_.fields.push_back(entry.field);
  }
  if (!backups) {
    return;
  }
  marks_ = executable.scalars();
  Routine copy;
  Routine copyBack;
  Routine choose;
  for (std::size_t k = 0; k < current_.fields.size(); ++k) {
    const Field& field = current_.fields[k];
    if (k > 0 && memory_[k - 1].constant) {
      backup_.fields.push_back(field);
      continue;
    }
    const Field& twin = backup_.fields.emplace_back(executable.fieldLike(field));
    executable.expose({&twin});
    copy.each(bytecode::Opcode::Copy, {twin, field});
    copyBack.each(bytecode::Opcode::Copy, {field, twin});
    choose.each(bytecode::Opcode::Select, {field, marks_, twin, field});
  }
  backUp_ = executable.add(copy);
  restoreAll_ = executable.add(copyBack);
  restore_ = executable.add(choose);
}

void OrbitStore::restore(Processor& processor, LaneMask lanes) {
  forEachLane(lanes ^ std::exchange(marked_, lanes), [&](std::size_t lane) {
    processor.set(processor.offset(marks_), lane, hasLane(lanes, lane) ? -1 : 0);
  });
  processor.run(restore_);
}

void OrbitStore::bind(const Processor& processor) {
  parameters_ = processor.view({parameterField_});
  for (Copy* copy : {&current_, &backup_}) {
    for (std::size_t k = 0; k < copy->fields.size(); ++k) {
      const Field& field = copy->fields[k];
      const bool staged = k > 0 && memory_[k - 1].onStageLanes;
      copy->views.push_back(staged ? processor.viewOfStages(field) : processor.view({field}));
    }
  }
}

void OrbitStore::load(Processor& processor, std::size_t lane, const Orbit& orbit,
                      const OrbitMemory& fresh) const {
  processor.write(parameters_, lane, orbit.parameters);
  processor.write(current_.views[0], lane, orbit.state);
  for (std::size_t k = 0; k < memory_.size(); ++k) {
    const std::string& name = memory_[k].name;
    const OrbitMemory& source = orbit.memory.contains(name) ? orbit.memory : fresh;
    const auto found = source.find(name);
    processor.write(current_.views[k + 1], lane,
                    found != source.end() ? found->second : std::span<const Number>());
  }
}

void OrbitStore::save(Processor& processor, std::size_t lane, bool fromBackup, Orbit& orbit) const {
  const Copy& from = fromBackup ? backup_ : current_;
  processor.read(parameters_, lane, orbit.parameters);
  processor.read(from.views.at(0), lane, orbit.state);
  for (std::size_t k = 0; k < memory_.size(); ++k) {
    processor.read(from.views[k + 1], lane, orbit.memory[memory_[k].name]);
  }
}

}  // namespace homs::vm
