// The decoded text of a model, and messages that point into it.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>

namespace homs::compiler {

/// A position in Source::text(), in bytes.
using Offset = std::uint32_t;

class Source {
 public:
  /// Decodes the bytes of a file to UTF-8, and enforces the limit on its size.
  Source(std::string name, std::string_view bytes);

  const std::string& name() const { return name_; }
  const std::string& text() const { return text_; }

  /// `name:line:column: severity: message`, then the line and a caret.
  std::string describe(Offset offset, std::string_view severity, std::string_view message) const;
  /// Throws a ModelError.
  [[noreturn]] void fail(Offset offset, std::string_view message) const;

 private:
  std::string name_;
  std::string text_;
};

}  // namespace homs::compiler
