// All that an engine will hold and run, before it has memory: places, constants and routines.
#pragma once

#include <map>
#include <utility>
#include <vector>

#include "homs/model.hpp"
#include "homs/number.hpp"
#include "vm/engine/link/index_tables.hpp"
#include "vm/engine/link/routine.hpp"
#include "vm/state/state_layout.hpp"

namespace homs::vm {

enum class RoutineId : std::uint32_t {};

inline bool allowsLanes(const Model& model, Precision precision) {
  return precision.kind() != Precision::Kind::Multiple && !model.looped();
}

class Executable {
 public:
  /// Constant arrays, by their domain and the number of their source.
  using ConstantArrays = std::map<std::pair<DomainId, std::uint32_t>, Place>;

  Executable(Model model, Precision precision)
      : model_(std::move(model)),
        precision_(precision),
        layout_(model_.program()),
        tables_(std::make_shared<IndexTables>(model_)) {}

  const Model& model() const { return model_; }
  const bytecode::Program& program() const { return model_.program(); }
  const StateLayout& layout() const { return layout_; }
  Precision precision() const { return precision_; }
  /// A register may hold several orbits or stages.
  bool allowsLanes() const { return vm::allowsLanes(model_, precision_); }
  const std::shared_ptr<IndexTables>& tables() const { return tables_; }

  /// The first of some consecutive new registers.
  Place scalars(std::size_t count = 1);
  Place array(DomainId domain);
  Place local() { return {Place::Kind::Local, locals_++}; }
  Field field(const std::vector<bytecode::Variable>& variables);
  /// A new field with the shape of another.
  Field fieldLike(Field field);
  /// New fields with the shape of the coordinates, and of the whole state.
  Field coordinateField() { return field(program().coordinates); }
  Field stateField() { return field(stateVariables(program())); }
  /// One kind of state within a field of that shape.
  Field partOf(const Field& state, Column::Role role) const;
  /// Such a field with another in the place of its momenta.
  Field withMomenta(const Field& state, const Field& momenta) const;

  /// A register that holds this value; equal texts share one.
  Place constant(const std::string& text);
  /// An array that holds a list of the program's data.
  Place dataArray(DomainId domain, std::uint32_t data);
  /// An array that holds the values of an index expression.
  Place indexArray(DomainId domain, bytecode::IndexId expression);

  /// Says that fields are used from outside. Other arrays may never reach memory.
  void expose(std::initializer_list<const Field*> fields);
  RoutineId add(const Routine& routine);

  std::size_t scalarCount() const { return scalars_; }
  const std::vector<DomainId>& arrays() const { return arrays_; }
  const std::map<std::string, Place>& constants() const { return constants_; }
  const ConstantArrays& dataArrays() const { return dataArrays_; }
  const ConstantArrays& indexArrays() const { return indexArrays_; }
  const std::vector<Routine>& routines() const { return routines_; }

  /// The arrays that carry a value into or out of some pass. The others can be locals.
  PlaceSet storedArrays() const;

 private:
  Place sharedArray(ConstantArrays& arrays, DomainId domain, std::uint32_t source);

  Model model_;
  Precision precision_;
  StateLayout layout_;
  std::shared_ptr<IndexTables> tables_;
  std::size_t scalars_ = 0;
  std::size_t locals_ = 0;
  std::vector<DomainId> arrays_;
  std::map<std::string, Place> constants_;
  ConstantArrays dataArrays_;
  ConstantArrays indexArrays_;
  PlaceSet exposed_;
  std::vector<Routine> routines_;
};

}  // namespace homs::vm
