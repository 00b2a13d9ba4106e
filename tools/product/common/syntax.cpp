#include "tools/product/common/syntax.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "homs/error.hpp"

namespace homs::common {

std::string_view trimmed(std::string_view text) {
  constexpr std::string_view kSpace = " \t\r\n";
  text.remove_prefix(std::min(text.find_first_not_of(kSpace), text.size()));
  return text.substr(0, text.find_last_not_of(kSpace) + 1);
}

NamedText splitAtEquals(std::string_view text, const std::string& what, const std::string& form) {
  const std::size_t equals = text.find('=');
  NamedText parts{std::string(trimmed(text.substr(0, equals)))};
  if (equals != std::string_view::npos) {
    parts.text = trimmed(text.substr(equals + 1));
  }
  if (parts.name.empty() || parts.text.empty()) {
    throw InputError(fmt::format("{} takes {}, not '{}'", what, form, text));
  }
  return parts;
}

Section parseSection(std::string_view text, const NumberParser& parse) {
  const auto [name, level] = splitAtEquals(text, "`section`", "NAME=X");
  return {name, parse(level)};
}

StopCondition parseStopCondition(std::string_view text, const NumberParser& parse) {
  const std::size_t sign = text.find_first_of("<>");
  if (sign == std::string_view::npos || trimmed(text.substr(0, sign)).empty() ||
      text.substr(sign + 1).starts_with('=')) {
    throw InputError(
        fmt::format(R"(`stop_when` takes "NAME>X" or "NAME<X", in quotes, not '{}')", text));
  }
  return {std::string(trimmed(text.substr(0, sign))), parse(trimmed(text.substr(sign + 1))),
          text[sign] == '>'};
}

}  // namespace homs::common
