// The last stage: a program as the JSON text of an .hbc file.
#pragma once

#include <string>

#include "homs/bytecode/program.hpp"

namespace homs::compiler {

/// Equal programs give equal bytes.
std::string writeHbc(const bytecode::Program& program);

}  // namespace homs::compiler
