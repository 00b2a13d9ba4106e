// A parsed JSON text, read through views that check each type. It is one flat list of values, so
// that a long list of strings costs no allocation for each.
#pragma once

#include <cstddef>
#include <cstdint>
#include <initializer_list>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace homs::vm {

class JsonView;

class JsonDocument {
 public:
  /// Throws an InputError for bad syntax or deep nesting.
  explicit JsonDocument(std::string_view text);

  JsonView root() const;

 private:
  friend class JsonView;
  class Builder;

  enum class Kind : std::uint8_t { Null, Boolean, Integer, OtherNumber, String, List, Object };

  /// A container is followed by its contents, and in an object each key by its value.
  struct Value {
    Kind kind;
    std::uint32_t size;    ///< The bytes of a string, or the values below a container.
    std::int64_t payload;  ///< The number or truth, or where a string starts.
  };

  std::vector<Value> values_;
  std::string strings_;
};

/// A mismatch throws an InputError that gives the path to the value.
class JsonView {
 public:
  bool isNull() const { return value().kind == Kind::Null; }
  bool boolean() const;
  std::int64_t integer(std::int64_t lowest, std::int64_t highest) const;
  std::string_view string() const;

  /// Reads each item of a list.
  template <class Read>
  auto list(const Read& read) const {
    require(Kind::List, "a list");
    std::vector<decltype(read(*this))> items;
    for (JsonView item = first(); item.index_ < next().index_; item = item.next()) {
      items.push_back(read(item));
    }
    return items;
  }

  /// Refuses an object with any other key, or with one of these twice.
  void allowKeys(std::initializer_list<std::string_view> keys) const;
  std::optional<JsonView> find(std::string_view key) const;
  JsonView operator[](std::string_view key) const;

  /// `problem` goes on from the path, as in "must be a list".
  [[noreturn]] void fail(const std::string& problem) const;

 private:
  friend class JsonDocument;
  using Kind = JsonDocument::Kind;

  JsonView(const JsonDocument& document, std::size_t index) : document_(&document), index_(index) {}

  const JsonDocument::Value& value() const { return document_->values_[index_]; }
  JsonView first() const { return {*document_, index_ + 1}; }
  JsonView next() const;
  void require(Kind kind, const char* description) const;
  std::string path() const;

  const JsonDocument* document_;
  std::size_t index_;
};

}  // namespace homs::vm
