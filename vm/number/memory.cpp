#include "vm/number/memory.hpp"

#include <malloc.h>
#include <mpfr.h>

#include <algorithm>
#include <array>
#include <bit>
#include <cstdlib>
#include <cstring>
#include <new>

namespace homs::vm {
namespace {

// Shelf k holds free blocks of at least 2^k bytes, each with a link to the next in its first bytes.
constexpr std::size_t kSmallestBlock = 16;
constexpr std::size_t kShelves = 21;
constexpr std::size_t kShelfBytes = std::size_t{4} << 20;

struct Shelf {
  void* first = nullptr;
  std::size_t bytes = 0;
};

// No destructor, since values may still be freed after the thread has emptied its shelves.
thread_local std::array<Shelf, kShelves> shelves;

void* takeFrom(Shelf& shelf) {
  void* block = shelf.first;
  std::memcpy(&shelf.first, block, sizeof(void*));
  return block;
}

struct ShelfCloser {
  ~ShelfCloser() {
    for (Shelf& shelf : shelves) {
      while (shelf.first != nullptr) {
        std::free(takeFrom(shelf));
      }
      shelf.bytes = kShelfBytes;
    }
  }
};

void* allocateBlock(std::size_t size) {
  if (const std::size_t k = std::bit_width(std::max(size, kSmallestBlock) - 1); k < kShelves) {
    size = std::size_t{1} << k;
    if (shelves[k].first != nullptr) {
      shelves[k].bytes -= size;
      return takeFrom(shelves[k]);
    }
  }
  void* block = std::malloc(size);
  if (block == nullptr) {
    throw std::bad_alloc();
  }
  return block;
}

// The block's real size chooses its shelf, since it may predate these functions.
void releaseBlock(void* block, std::size_t /*size*/) {
  thread_local const ShelfCloser closer;
  const std::size_t size = malloc_usable_size(block);
  const std::size_t k = std::bit_width(size) - 1;
  if (size < kSmallestBlock || k >= kShelves || shelves[k].bytes >= kShelfBytes) {
    std::free(block);
    return;
  }
  std::memcpy(block, &shelves[k].first, sizeof(void*));
  shelves[k].first = block;
  shelves[k].bytes += std::size_t{1} << k;
}

void* resizeBlock(void* block, std::size_t oldSize, std::size_t newSize) {
  if (newSize <= malloc_usable_size(block)) {
    return block;
  }
  void* larger = std::memcpy(allocateBlock(newSize), block, oldSize);
  releaseBlock(block, oldSize);
  return larger;
}

}  // namespace

void recycleMultiprecisionMemory() {
  mpfr_mp_memory_cleanup();
  mp_set_memory_functions(allocateBlock, resizeBlock, releaseBlock);
}

}  // namespace homs::vm
