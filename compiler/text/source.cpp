// Formats the messages that point into a model.
#include "compiler/text/source.hpp"

#include <algorithm>
#include <utility>

#include "compiler/text/decode.hpp"
#include "compiler/text/unicode.hpp"
#include "homs/error.hpp"
#include "homs/limits.hpp"

namespace homs::compiler {
namespace {

/// How many characters of a long line are shown before the caret, and from it on.
constexpr std::size_t kShownBefore = 80;
constexpr std::size_t kShownAfter = 60;

std::string shownBefore(std::string_view part) {
  std::size_t start = part.size();
  for (std::size_t count = 0; start > 0 && count < kShownBefore;) {
    count += text::isContinuationByte(part[--start]) ? 0 : 1;
  }
  return (start > 0 ? "..." : "") + text::printable(part.substr(start));
}

std::string shownAfter(std::string_view part) {
  std::size_t end = 0;
  for (std::size_t count = 0; end < part.size(); ++end) {
    if (!text::isContinuationByte(part[end]) && ++count > kShownAfter) {
      break;
    }
  }
  return text::printable(part.substr(0, end)) + (end < part.size() ? "..." : "");
}

// Tabs are copied, so that the caret lines up at any tab width.
std::string blanksAsWideAs(std::string_view shown) {
  std::string blanks;
  while (!shown.empty()) {
    const auto [code, bytes] = text::firstCharacter(shown);
    blanks.append(text::displayWidth(code), code == '\t' ? '\t' : ' ');
    shown.remove_prefix(bytes);
  }
  return blanks;
}

}  // namespace

Source::Source(std::string name, std::string_view bytes) : name_(std::move(name)) {
  if (bytes.size() > limits::kModelBytes) {
    throw InputError(name_ + " exceeds the limit of " + std::to_string(limits::kModelBytes >> 20) +
                     " MiB for a model file");
  }
  text_ = text::decode(std::string(bytes), name_);
}

std::string Source::describe(Offset offset, std::string_view severity,
                             std::string_view message) const {
  const std::string_view head = std::string_view(text_).substr(0, offset);
  const std::string_view tail = std::string_view(text_).substr(head.size());
  const std::string_view left = head.substr(head.rfind('\n') + 1);
  const auto line = std::ranges::count(head, '\n') + 1;
  const auto column = std::ssize(left) - std::ranges::count_if(left, text::isContinuationByte) + 1;
  const std::string before = shownBefore(left);

  std::string result = name_ + ':' + std::to_string(line) + ':' + std::to_string(column) + ": ";
  result.append(severity).append(": ").append(message).append("\n");
  result += "  " + before + shownAfter(tail.substr(0, tail.find('\n'))) + '\n';
  return result + "  " + blanksAsWideAs(before) + '^';
}

void Source::fail(Offset offset, std::string_view message) const {
  throw ModelError(describe(offset, "error", message));
}

}  // namespace homs::compiler
