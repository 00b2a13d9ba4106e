// Aligned memory for the hardware's scalar types. Pages cost nothing until they are used.
#pragma once

#include <sys/mman.h>

#include <cstdlib>
#include <memory>

#include "homs/error.hpp"

namespace homs::vm {

class ZeroedMemory {
 public:
  explicit ZeroedMemory(std::size_t bytes) {
    const bool large = bytes >= 2 * kHugePage;
    const std::size_t alignment = large ? kHugePage : kCacheLine;
    std::size_t room = bytes + alignment;
    allocation_.reset(std::calloc(room, 1));
    if (!allocation_) {
      throw MemoryError("there is not enough memory to run this model");
    }
    start_ = allocation_.get();
    std::align(alignment, bytes, start_, room);
#ifdef MADV_HUGEPAGE
    if (large) {
      madvise(start_, bytes, MADV_HUGEPAGE);
    }
#endif
  }

  void* data() const {
    return start_;
  }

 private:
  static constexpr std::size_t kCacheLine = 64;
  static constexpr std::size_t kHugePage = std::size_t{2} << 20;

  struct Free {
    void operator()(void* allocation) const { std::free(allocation); }
  };

  std::unique_ptr<void, Free> allocation_;
  void* start_ = nullptr;
};

}  // namespace homs::vm
