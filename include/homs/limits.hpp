// Input beyond these limits is refused with an InputError that names the limit.
#pragma once

#include <cstddef>

namespace homs::limits {

inline constexpr std::size_t kModelBytes = std::size_t{16} << 20;
inline constexpr std::size_t kNesting = 256;
inline constexpr std::size_t kCoordinates = 10'000'000;
inline constexpr std::size_t kSumTerms = 100'000'000;
inline constexpr std::size_t kConstantDigits = 100'000;
inline constexpr int kPrecisionDigits = 10'000;
inline constexpr std::size_t kGraphNodes = 20'000'000;
inline constexpr std::size_t kBytecodeBytes = std::size_t{512} << 20;
inline constexpr std::size_t kJsonNesting = 32;
inline constexpr int kMaxOrder = 16;

/// Loops nested in one domain.
inline constexpr std::size_t kLoopDepth = 8;
/// Nodes in one index expression, counting a shared node at each use.
inline constexpr std::size_t kIndexExpressionSize = 1024;

}  // namespace homs::limits
