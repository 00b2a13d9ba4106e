// Puts the units of a system together as a program.
#pragma once

#include <functional>
#include <string>

#include "compiler/model/system.hpp"

namespace homs::compiler {

/// Called as each stage ends, with its name and the size of what it made.
using StageDone = std::function<void(std::string name, std::string size)>;

bytecode::Program buildProgram(Graph& graph, const System& system, int maxOrder, bool allTk,
                               const StageDone& stageDone);

/// Straight-line code for a constant with no loop in it.
bytecode::Formula buildFormula(Graph& graph, Term constant);

}  // namespace homs::compiler
