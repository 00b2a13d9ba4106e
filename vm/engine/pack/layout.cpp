// Registers come first, then the arrays, then the loops' working space.
#include "vm/engine/pack/layout.hpp"

#include <limits>

#include "homs/error.hpp"

namespace homs::vm {

Layout::Layout(const Executable& executable, std::size_t lanes)
    : lanes_(lanes),
      scratch_(static_cast<Offset>(executable.scalarCount() * lanes)),
      stored_(executable.storedArrays()) {
  reserve((executable.scalarCount() + 1) * lanes);
  for (const DomainId domain : executable.arrays()) {
    const bool stored = stored_.contains({Place::Kind::Array, arrays_.size()});
    // The extra strip keeps arrays whose size is a power of two out of each other's cache sets.
    arrays_.push_back(stored ? reserve(executable.tables()->size(domain) + kStrip) : 0);
  }
}

Offset Layout::broadcast(Place scalar, std::size_t length) {
  const auto [entry, isNew] = broadcasts_.try_emplace({scalar, length});
  if (isNew) {
    entry->second = reserve(length);
  }
  return entry->second;
}

Offset Layout::reserve(std::size_t elements) {
  const std::size_t start = size_;
  size_ += (elements + kStrip - 1) / kStrip * kStrip;
  if (size_ > std::numeric_limits<Offset>::max()) {
    throw MemoryError(
        "the model needs more than the limit of 2^32 numbers in memory with these settings; try a "
        "lower order or `method=split`");
  }
  return static_cast<Offset>(start);
}

}  // namespace homs::vm
