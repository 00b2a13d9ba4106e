// From a tape to a unit of bytecode: fuses, schedules, and gives each value a register or an array.
#pragma once

#include <span>

#include "compiler/emit/shared_tables.hpp"
#include "compiler/lower/lowering.hpp"

namespace homs::compiler {

/// The input nodes that a unit binds.
struct UnitInputs {
  Term tau;
  Term time;
  std::span<const Term> parameters;
  std::span<const Term> coordinates;
  std::span<const Term> momenta;
};

/// `kernels` gives the names.
bytecode::Unit assemble(Graph& graph, SharedTables& tables, const UnitInputs& inputs, Tape tape,
                        std::span<const KernelOutputs> kernels);

}  // namespace homs::compiler
