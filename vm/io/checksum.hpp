// The checksum of checkpoints and of the output files that they describe.
#pragma once

#include <cstdint>
#include <string_view>

namespace homs::vm {

/// A running CRC-64, with the polynomial and conventions of the xz format.
class Checksum {
 public:
  void add(std::string_view bytes);
  std::uint64_t value() const { return ~state_; }

 private:
  std::uint64_t state_ = ~std::uint64_t{0};
};

}  // namespace homs::vm
