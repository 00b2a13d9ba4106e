// Moves the values of orbits to and from the lanes.
#pragma once

#include <vector>

#include "vm/engine/orbit/orbit_places.hpp"

namespace homs::vm {

class OrbitStore {
 public:
  /// With `backups`, it has room for a copy of all that a step changes.
  OrbitStore(Executable& executable, const OrbitPlaces& orbit, std::vector<MemoryField> memory,
             bool backups);
  void bind(const Processor& processor);

  /// These two leave the orbit's time to the clock. Memory that the orbit lacks comes from `fresh`,
  /// or is zero.
  void load(Processor& processor, std::size_t lane, const Orbit& orbit,
            const OrbitMemory& fresh) const;
  void save(Processor& processor, std::size_t lane, bool fromBackup, Orbit& orbit) const;

  bool hasBackups() const { return !backup_.fields.empty(); }
  void backUp(Processor& processor) const { processor.run(backUp_); }
  void restoreAll(Processor& processor) const { processor.run(restoreAll_); }
  void restore(Processor& processor, LaneMask lanes);

 private:
  /// The state, and then each field of the memory.
  struct Copy {
    std::vector<Field> fields;
    std::vector<View> views;
  };

  std::vector<MemoryField> memory_;
  Field parameterField_;
  View parameters_;
  Copy current_;
  Copy backup_;
  RoutineId backUp_{};
  RoutineId restoreAll_{};
  RoutineId restore_{};
  /// Negative on the lanes to restore.
  Place marks_;
  LaneMask marked_ = 0;
};

}  // namespace homs::vm
