// A growing list of numbers that takes eight bytes for each if they are doubles.
#pragma once

#include <cstddef>
#include <iterator>
#include <vector>

#include "homs/number.hpp"

namespace homs::vm {

class Cells {
 public:
  explicit Cells(Precision precision = {}) : precision_(precision) {}

  std::size_t size() const { return doubles_.size() + numbers_.size(); }
  Number operator[](std::size_t i) const { return packed() ? doubles_[i] : numbers_[i]; }

  void add(const Number& value) {
    if (packed()) {
      doubles_.push_back(value.toDouble());
    } else {
      numbers_.push_back(value);
    }
  }

  void reserve(std::size_t count) { packed() ? doubles_.reserve(count) : numbers_.reserve(count); }

  /// Moves the cells of another list of the same precision to the end.
  void takeFrom(Cells& other) {
    moveAll(other.doubles_, doubles_);
    moveAll(other.numbers_, numbers_);
  }

  /// About the memory that one cell takes.
  static std::size_t bytesPerCell(Precision precision) {
    constexpr std::size_t kAllocationOverhead = 96;
    switch (precision.kind()) {
      case Precision::Kind::Double: return sizeof(double);
      case Precision::Kind::DoubleDouble: return sizeof(Number);
      default: return sizeof(Number) + kAllocationOverhead + precision.bits() / 8;
    }
  }

 private:
  bool packed() const { return precision_.kind() == Precision::Kind::Double; }

  template <class Value>
  static void moveAll(std::vector<Value>& from, std::vector<Value>& to) {
    if (to.empty()) {
      to.swap(from);
    } else {
      to.insert(to.end(), std::make_move_iterator(from.begin()),
                std::make_move_iterator(from.end()));
    }
    from = std::vector<Value>();
  }

  Precision precision_;
  std::vector<double> doubles_;
  std::vector<Number> numbers_;
};

}  // namespace homs::vm
