// Uses only the generator's raw output, which the standard fixes, so a seed means the same
// anywhere.
#include "tests/fuzz/mutate.hpp"

#include <algorithm>
#include <array>
#include <charconv>
#include <cstdint>

namespace homs::fuzz {
namespace {

constexpr std::string_view kDigitCharacters = "0123456789";
constexpr std::string_view kWordCharacters =
    "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ_";

struct Stretch {
  std::size_t start = 0;
  std::size_t length = 0;
};

/// The run of these characters at or after a position; empty if there is none.
Stretch runNear(std::string_view bytes, std::size_t position, std::string_view characters) {
  const std::size_t inside = bytes.find_first_of(characters, position);
  if (inside == std::string_view::npos) {
    return {position, 0};
  }
  const std::size_t start = bytes.find_last_not_of(characters, inside) + 1;
  return {start, std::min(bytes.find_first_not_of(characters, inside), bytes.size()) - start};
}

Stretch lineAround(std::string_view bytes, std::size_t position) {
  const std::size_t start = bytes.substr(0, position).rfind('\n') + 1;
  return {start, std::min(bytes.find('\n', position), bytes.size() - 1) + 1 - start};
}

std::uint64_t changedNumber(std::uint64_t number, std::mt19937& random) {
  constexpr std::array kEdges = {31, 32, 53, 63};
  switch (random() % 8) {
    case 0: return 0;
    case 1: return ~std::uint64_t{0};
    case 2: {
      const std::uint64_t edge = std::uint64_t{1} << kEdges.at(random() % kEdges.size());
      return edge - random() % 2;
    }
    case 3: return number + 1;
    case 4: return number - 1;
    default: return random() % 20;
  }
}

void changeDecimalNumber(std::string& bytes, std::size_t position, std::mt19937& random) {
  const auto [start, length] = runNear(bytes, position, kDigitCharacters);
  std::uint64_t number = 0;
  std::from_chars(&bytes[start], &bytes[start + length], number);
  bytes.replace(start, length,
                std::to_string(static_cast<std::int64_t>(changedNumber(number, random))));
}

/// Takes the next byte that is not zero for the low end of a 64-bit integer.
void changeBinaryNumber(std::string& bytes, std::size_t position, std::mt19937& random) {
  position = std::min(bytes.find_first_not_of('\0', position), bytes.size() - 1);
  std::uint64_t number = changedNumber(static_cast<unsigned char>(bytes[position]), random);
  for (std::size_t i = position; i < std::min(position + 8, bytes.size()); ++i, number >>= 8) {
    bytes[i] = static_cast<char>(number);
  }
}

}  // namespace

void mutate(std::string& bytes, const Target& target, std::mt19937& random) {
  if (bytes.empty()) {
    bytes = target.seeds[random() % target.seeds.size()];
  }
  if (target.reshape != nullptr && random() % 2 == 0 && target.reshape(bytes, random)) {
    return;
  }
  const std::size_t here = random() % bytes.size();
  const std::size_t there = random() % bytes.size();
  const std::string& word = target.words[random() % target.words.size()];
  const auto copy = [&](Stretch from, Stretch to) {
    bytes.replace(to.start, to.length, bytes.substr(from.start, from.length));
  };
  const Stretch name = runNear(bytes, here, kWordCharacters);
  const Stretch line = lineAround(bytes, here);
  const bool binary = bytes.find('\0') != std::string::npos;
  switch (random() % (binary ? 24 : 12)) {
    case 0: bytes.replace(name.start, name.length, word); break;
    case 1: bytes.insert(here, word); break;
    case 2:
    case 3: copy(runNear(bytes, there, kWordCharacters), name); break;
    case 4: bytes.erase(line.start, line.length); break;
    case 5: copy(lineAround(bytes, there), {line.start, 0}); break;
    case 6: bytes.erase(here, 1 + random() % 8); break;
    case 7: bytes[here] = static_cast<char>(random()); break;
    case 8:
    case 9:
    case 10:
    case 11: changeDecimalNumber(bytes, here, random); break;
    case 12:
    case 13:
    case 14:
    case 15: bytes[here] = static_cast<char>(random() % 3); break;
    default: changeBinaryNumber(bytes, here, random);
  }
}

}  // namespace homs::fuzz
