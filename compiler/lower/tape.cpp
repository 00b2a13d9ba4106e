#include "compiler/lower/tape.hpp"

namespace homs::compiler {

std::vector<std::uint32_t> Tape::countUses() const {
  std::vector<std::uint32_t> uses(operations.size());
  for (const auto& ofKernel : outputs) {
    for (const ValueId output : ofKernel) {
      ++uses[output];
    }
  }
  for (std::size_t id = operations.size(); id-- > 0;) {
    if (uses[id] > 0) {
      for (const ValueId operand : operations[id].operands()) {
        ++uses[operand];
      }
    }
  }
  return uses;
}

void Tape::removeDeadOperations() {
  const std::vector<std::uint32_t> uses = countUses();
  std::vector<ValueId> renamed(operations.size());
  ValueId kept = 0;
  for (std::size_t id = 0; id < operations.size(); ++id) {
    if (uses[id] > 0) {
      Operation operation = operations[id];
      for (std::size_t i = 0; i < operation.operandCount(); ++i) {
        operation.slots[i] = renamed[operation.slots[i]];
      }
      renamed[id] = kept;
      operations[kept++] = operation;
    }
  }
  operations.resize(kept);
  for (auto& ofKernel : outputs) {
    for (ValueId& output : ofKernel) {
      output = renamed[output];
    }
  }
}

std::vector<std::size_t> Tape::countArithmetic() const {
  std::vector<std::size_t> counts(outputs.size());
  for (const Operation& operation : operations) {
    if (operation.origin == Origin::Compute) {
      counts[operation.kernel] += bytecode::info(operation.opcode).operations;
    }
  }
  return counts;
}

}  // namespace homs::compiler
