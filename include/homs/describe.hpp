// What `homsvm info` and `homsvm disasm` print. Each text ends with a line break.
#pragma once

#include <string>

#include "homs/model.hpp"

namespace homs {

/// Its variables, orders and kernels.
std::string describeModel(const Model& model);
std::string describeModelAsJson(const Model& model);
std::string disassemble(const Model& model);

}  // namespace homs
