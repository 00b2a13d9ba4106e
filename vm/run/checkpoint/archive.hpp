// The fields of a checkpoint as bytes. The writer and the reader have the same calls, so that one
// list of fields serves both.
//
// An integer takes 8 bytes, least significant first, and a flag or a choice one. A double is its 64
// bits as an integer. Text and lists begin with their length, and an optional field with a flag. A
// number is a double in a run in double, and otherwise its exact text.
#pragma once

#include <bit>
#include <concepts>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "homs/error.hpp"
#include "homs/number.hpp"

namespace homs::vm {

class ArchiveWriter {
 public:
  explicit ArchiveWriter(std::string& bytes) : bytes_(bytes) {}

  void setPrecision(Precision precision) { precision_ = precision; }

  template <class... Values>
  void operator()(const Values&... values) {
    (put(values), ...);
  }

  template <class Enum>
  void choice(Enum value, Enum /*last*/) {
    bytes_ += static_cast<char>(value);
  }

  template <class Value, class Transfer>
  void optional(const std::optional<Value>& value, const Transfer& transfer) {
    put(value.has_value());
    if (value) {
      transfer(*value);
    }
  }

  template <class List, class Transfer>
  void list(const List& values, const Transfer& transfer) {
    put(values.size());
    for (const auto& value : values) {
      transfer(value);
    }
  }

 private:
  void put(bool value) { bytes_ += static_cast<char>(value); }
  void put(double value) { put(std::bit_cast<std::uint64_t>(value)); }
  void put(const std::string& text) {
    put(text.size());
    bytes_ += text;
  }
  void put(const Number& value) {
    precision_ == Precision() ? put(value.toDouble()) : put(value.to(precision_).toExactString());
  }
  template <std::integral Integer>
  void put(Integer value) {
    for (int shift = 0; shift < 64; shift += 8) {
      bytes_ += static_cast<char>(static_cast<std::uint64_t>(value) >> shift);
    }
  }
  template <class Value>
  void put(const std::optional<Value>& value) {
    optional(value, [this](const Value& inner) { put(inner); });
  }
  template <class Value>
  void put(const std::vector<Value>& values) {
    list(values, [this](const Value& element) { put(element); });
  }

  std::string& bytes_;
  Precision precision_;
};

/// Never reads past the end, and makes no element of a list before it has the bytes for it.
class ArchiveReader {
 public:
  explicit ArchiveReader(std::string_view bytes) : rest_(bytes) {}

  void setPrecision(Precision precision) { precision_ = precision; }
  Precision precision() const { return precision_; }

  static void require(bool holds) {
    if (!holds) {
      throw InputError("a field is malformed");
    }
  }
  void requireEnd() const { require(rest_.empty()); }

  template <class... Values>
  void operator()(Values&... values) {
    (get(values), ...);
  }

  template <class Enum>
  void choice(Enum& value, Enum last) {
    const auto byte = static_cast<unsigned char>(take(1).front());
    require(byte <= static_cast<unsigned char>(last));
    value = static_cast<Enum>(byte);
  }

  template <class Value, class Transfer>
  void optional(std::optional<Value>& value, const Transfer& transfer) {
    bool present = false;
    get(present);
    if (present) {
      transfer(value.emplace());
    }
  }

  template <class List, class Transfer>
  void list(List& values, const Transfer& transfer) {
    for (std::uint64_t count = word(); count > 0; --count) {
      transfer(values.emplace_back());
    }
  }

  std::uint64_t word() {
    const std::string_view bytes = take(8);
    std::uint64_t value = 0;
    for (std::size_t k = 0; k < 8; ++k) {
      value |= std::uint64_t{static_cast<unsigned char>(bytes[k])} << (8 * k);
    }
    return value;
  }

 private:
  std::string_view take(std::uint64_t count) {
    require(count <= rest_.size());
    return std::exchange(rest_, rest_.substr(count)).substr(0, count);
  }

  void get(bool& value) { choice(value, true); }
  void get(double& value) { value = std::bit_cast<double>(word()); }
  void get(std::string& text) { text = take(word()); }
  void get(Number& value) {
    value = precision_ == Precision() ? std::bit_cast<double>(word())
                                      : Number::fromExactString(take(word()), precision_);
  }
  template <std::integral Integer>
  void get(Integer& value) {
    const std::uint64_t wide = word();
    require(std::in_range<Integer>(wide));
    value = static_cast<Integer>(wide);
  }
  template <class Value>
  void get(std::optional<Value>& value) {
    optional(value, [this](Value& inner) { get(inner); });
  }
  template <class Value>
  void get(std::vector<Value>& values) {
    list(values, [this](Value& element) { get(element); });
  }

  std::string_view rest_;
  Precision precision_;
};

}  // namespace homs::vm
