// Every byte of a checkpointed run's output passes through here. Boost.CRC takes one byte at a
// time, which would cost as much as making the rows, so this takes eight.
#include "vm/io/checksum.hpp"

#include <array>
#include <cstddef>

namespace homs::vm {
namespace {

/// Entry [k][b] is the effect of the byte b followed by k zero bytes.
constexpr auto kCrcTables = [] {
  constexpr std::uint64_t kReflectedPolynomial = 0xC96C5795D7870F42;
  std::array<std::array<std::uint64_t, 256>, 8> tables{};
  for (std::size_t byte = 0; byte < 256; ++byte) {
    std::uint64_t state = byte;
    for (auto& table : tables) {
      for (int bit = 0; bit < 8; ++bit) {
        state = (state >> 1) ^ ((state & 1) != 0 ? kReflectedPolynomial : 0);
      }
      table[byte] = state;
    }
  }
  return tables;
}();

}  // namespace

void Checksum::add(std::string_view bytes) {
  for (; bytes.size() >= 8; bytes.remove_prefix(8)) {
    std::uint64_t next = 0;
    for (std::size_t k = 0; k < 8; ++k) {
      next ^= kCrcTables[7 - k][(state_ >> (8 * k) ^ static_cast<unsigned char>(bytes[k])) & 0xFF];
    }
    state_ = next;
  }
  for (const char byte : bytes) {
    state_ = (state_ >> 8) ^ kCrcTables[0][(state_ ^ static_cast<unsigned char>(byte)) & 0xFF];
  }
}

}  // namespace homs::vm
