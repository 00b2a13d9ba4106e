#include "vm/state/state_layout.hpp"

#include <algorithm>

#include "homs/model.hpp"

namespace homs::vm {

std::vector<bytecode::Variable> stateVariables(const bytecode::Program& program) {
  std::vector<bytecode::Variable> variables;
  for (const StateKind& kind : kStateKinds) {
    std::ranges::copy(program.*kind.variables, std::back_inserter(variables));
  }
  return variables;
}

StateLayout::StateLayout(const bytecode::Program& program) {
  auto append = [this, count = std::size_t{0}](Column::Role role, std::size_t size) mutable {
    blocks_.at(count) = {role, count > 0 ? blocks_[count - 1].end() : 0, size};
    ++count;
  };
  for (const StateKind& kind : kStateKinds) {
    append(kind.role, elementCount(program.*kind.variables));
  }
  const std::vector<bytecode::Variable>& observed = program.observed();
  const std::size_t energies = !observed.empty() && observed.front().name == "energy" ? 1 : 0;
  append(Column::Role::Energy, energies);
  append(Column::Role::Observable, elementCount(observed) - energies);
}

const Block& StateLayout::block(Column::Role role) const {
  return *std::ranges::find(blocks_, role, &Block::role);
}

std::optional<Quantity> StateLayout::energy() const {
  const Block& energy = block(Column::Role::Energy);
  return energy.size > 0 ? std::optional(energy[0]) : std::nullopt;
}

}  // namespace homs::vm
