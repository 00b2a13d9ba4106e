// For building long inputs.
#pragma once

#include <cstddef>
#include <string>
#include <string_view>

namespace homs::test {

inline std::string repeat(std::string_view text, std::size_t count) {
  std::string result;
  result.reserve(text.size() * count);
  for (std::size_t i = 0; i < count; ++i) {
    result += text;
  }
  return result;
}

}  // namespace homs::test
