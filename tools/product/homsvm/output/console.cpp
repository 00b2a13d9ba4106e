// Text for the two standard streams.
#include "tools/product/homsvm/output/console.hpp"

#include <algorithm>
#include <cctype>
#include <cerrno>
#include <cmath>
#include <cstdio>
#include <system_error>

#include <fmt/format.h>

#include "homs/settings.hpp"
#include "tools/product/common/files/row_file.hpp"

namespace homs::cli {

void printData(std::string_view text) {
  if (std::fwrite(text.data(), 1, text.size(), stdout) == text.size() && std::fflush(stdout) == 0) {
    return;
  }
  if (errno == EPIPE) {
    throw common::ReaderGone("standard output was closed");
  }
  throw FileError("cannot write to standard output: " + std::generic_category().message(errno));
}

void printMessage(std::string_view text) {
  std::string lines(text);
  if (!lines.ends_with('\n')) {
    lines += '\n';
  }
  std::fwrite(lines.data(), 1, lines.size(), stderr);
}

void printWarning(const std::string& text) {
  printMessage("homsvm: warning: " + withFlags(text));
}

std::string shellWord(const std::string& text) {
  const auto plain = [](unsigned char c) {
    return std::isalnum(c) != 0 ||
           std::string_view("+,-./:=@_").find(static_cast<char>(c)) != std::string_view::npos;
  };
  if (!text.empty() && std::all_of(text.begin(), text.end(), plain)) {
    return text;
  }
  std::string word = "'";
  for (const char c : text) {
    word += c == '\'' ? std::string_view(R"('\'')") : std::string_view(&c, 1);
  }
  return word + "'";
}

std::string durationText(double seconds) {
  const auto inUnits = [&](double large, const char* largeName, double small,
                           const char* smallName) {
    return fmt::format("{:.0f} {} {:.0f} {}", std::floor(seconds / large), largeName,
                       std::floor(std::fmod(seconds, large) / small), smallName);
  };
  constexpr double kYear = 365.25 * 86400;
  if (seconds >= 2 * kYear) {
    return fmt::format("{:.0f} years", seconds / kYear);
  }
  if (seconds >= 86400) {
    return inUnits(86400, "d", 3600, "h");
  }
  if (seconds >= 60) {
    return seconds >= 3600 ? inUnits(3600, "h", 60, "min") : inUnits(60, "min", 1, "s");
  }
  for (const auto& [unit, name] : {std::pair(1.0, "s"), {1e-3, "ms"}, {1e-6, "us"}}) {
    if (seconds >= 0.9995 * unit) {
      return fmt::format("{:.3g} {}", seconds / unit, name);
    }
  }
  return fmt::format("{:.3g} ns", seconds * 1e9);
}

}  // namespace homs::cli
