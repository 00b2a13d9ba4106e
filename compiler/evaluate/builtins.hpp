// The functions that the model language knows by name.
#pragma once

#include <cstddef>
#include <string_view>
#include <vector>

#include "compiler/graph/functions.hpp"

namespace homs::compiler {

struct Builtin {
  enum class Kind : std::uint8_t { Elementary, Extreme, Root, Sum, Range, Length, Load };

  std::string_view name;
  Kind kind;
  std::size_t fewestArguments;
  std::size_t mostArguments;
  Function function = Function::Exp;  ///< For Elementary and Extreme.
};

const std::vector<Builtin>& builtins();
const Builtin* findBuiltin(std::string_view name);

}  // namespace homs::compiler
