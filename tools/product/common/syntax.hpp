// The forms in which every front end takes a section and a stop condition as text.
#pragma once

#include <functional>
#include <string>
#include <string_view>

#include "homs/run.hpp"

namespace homs::common {

/// Gives the value of a constant expression.
using NumberParser = std::function<Number(std::string_view)>;

std::string_view trimmed(std::string_view text);

struct NamedText {
  std::string name;
  std::string text;
};

/// Splits `NAME=TEXT`. If that fails, the error says that `what` takes `form`.
NamedText splitAtEquals(std::string_view text, const std::string& what, const std::string& form);

/// `x=0`.
Section parseSection(std::string_view text, const NumberParser& parse);
/// `x>1` or `x<1`.
StopCondition parseStopCondition(std::string_view text, const NumberParser& parse);

}  // namespace homs::common
