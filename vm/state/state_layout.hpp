// What an orbit's state consists of, and how all that can be read from an orbit is numbered.
#pragma once

#include <array>
#include <optional>
#include <span>

#include "homs/rows.hpp"

namespace homs::vm {

/// A kind of state: the role of its columns, its variables, and where a unit takes them.
struct StateKind {
  Column::Role role;
  std::vector<bytecode::Variable> bytecode::Program::*variables;
  bytecode::Binding bytecode::Unit::*binding;
};

/// In the order of the state. Users see a Lagrangian's momenta as velocities.
inline constexpr std::array kStateKinds = {
    StateKind{Column::Role::Coordinate, &bytecode::Program::coordinates,
              &bytecode::Unit::coordinates},
    StateKind{Column::Role::Momentum, &bytecode::Program::momenta, &bytecode::Unit::momenta}};

std::vector<bytecode::Variable> stateVariables(const bytecode::Program& program);

/// One number that can be read from an orbit. The state comes first, then the energy and the
/// observables, and then the results of any tangents.
enum class Quantity : std::size_t {};

constexpr std::size_t positionOf(Quantity quantity) {
  return static_cast<std::size_t>(quantity);
}

/// Consecutive quantities.
struct Block {
  Column::Role role = Column::Role::Observable;
  std::size_t first = 0;
  std::size_t size = 0;

  std::size_t end() const { return first + size; }
  Quantity operator[](std::size_t i) const { return Quantity{first + i}; }
  bool contains(Quantity quantity) const { return positionOf(quantity) - first < size; }
  /// Its part of a list that begins with the state.
  auto of(auto& values) const { return std::span(values).subspan(first, size); }
};

class StateLayout {
 public:
  explicit StateLayout(const bytecode::Program& program);

  /// One for each kind of state, one for the energy, and one for the observables.
  std::span<const Block> blocks() const { return blocks_; }
  std::span<const Block> stateBlocks() const { return blocks().first(kStateKinds.size()); }
  const Block& block(Column::Role role) const;
  const Block& coordinates() const { return block(Column::Role::Coordinate); }
  const Block& momenta() const { return block(Column::Role::Momentum); }

  /// The whole state.
  Block state() const { return {.size = blocks_[kStateKinds.size()].first}; }
  /// The results of the unit `observe`: any energy, and the observables.
  Block observed() const { return {.first = state().size, .size = size() - state().size}; }
  std::optional<Quantity> energy() const;
  /// Without the results of tangents.
  std::size_t size() const { return blocks_.back().end(); }

 private:
  std::array<Block, kStateKinds.size() + 2> blocks_;
};

}  // namespace homs::vm
