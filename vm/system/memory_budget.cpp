// Asks the system how much memory the process has, and how much it can have.
#include "vm/system/memory_budget.hpp"

#include <fmt/format.h>
#include <malloc.h>
#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <atomic>
#include <fstream>
#include <limits>
#include <tuple>

#include "homs/error.hpp"
#include "vm/system/control_group.hpp"

namespace homs::vm {
namespace {

using Amounts = MemoryBudget::Amounts;

/// Small models never ask the system.
constexpr double kUncheckedBytes = 1 << 20;

// Atomics, since a lock could be left held in a forked child. The sums are of whole numbers.
std::atomic<double> allClaims = 0;
/// What the process used before the first of the present claims.
std::array<std::atomic<double>, std::tuple_size_v<Amounts>> usedBeforeAll;

double pageBytes() {
  return static_cast<double>(sysconf(_SC_PAGESIZE));
}

double processLimit(decltype(RLIMIT_AS) resource) {
  rlimit limit{};
  return getrlimit(resource, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY
             ? static_cast<double>(limit.rlim_cur)
             : std::numeric_limits<double>::infinity();
}

Amounts memoryLimits() {
  const double installed = static_cast<double>(sysconf(_SC_PHYS_PAGES)) * pageBytes();
  return {std::min(installed, groupLimits().memoryBytes), processLimit(RLIMIT_AS),
          processLimit(RLIMIT_DATA)};
}

/// What malloc holds, but would hand out again.
double freedHeapBytes() {
#if defined(__GLIBC__) && (__GLIBC__ > 2 || __GLIBC_MINOR__ >= 33)
  return static_cast<double>(mallinfo2().fordblks);
#else
  return 0;
#endif
}

Amounts memoryInUse() {
  double size = 0;
  double resident = 0;
  double ofFiles = 0;
  double unused = 0;
  double data = 0;
  std::ifstream("/proc/self/statm") >> size >> resident >> ofFiles >> unused >> unused >> data;
  const double freed = freedHeapBytes();
  Amounts used = {resident - ofFiles, size, data};
  for (double& amount : used) {
    amount = std::max(amount * pageBytes() - freed, 0.0);
  }
  return used;
}

}  // namespace

MemoryBudget::~MemoryBudget() {
  allClaims -= shared_;
}

void MemoryBudget::require(double bytes, const std::string& what, const std::string& advice) {
  const double limit = bytes > kUncheckedBytes ? std::ranges::min(memoryLimits()) : bytes;
  if (bytes > limit) {
    throw MemoryError(
        fmt::format("{} needs at least {:.3g} GB of memory, and the limit here is {:.3g} GB{}",
                    what, bytes / 1e9, limit / 1e9, advice));
  }
}

void MemoryBudget::claim(std::uint64_t count, std::uint64_t bytesEach) {
  claimed_ += static_cast<double>(count) * static_cast<double>(bytesEach);
  if (claimed_ - shared_ > kUncheckedBytes) {
    check();
  }
}

// Pages that were claimed count as used only once they are touched. So the need has two lower
// bounds: all claims on top of the use before them, and this budget's on top of the use before it.
void MemoryBudget::check() {
  const bool first = !usedBefore_;
  const Amounts used = first ? usedBefore_.emplace(memoryInUse()) : *usedBefore_;
  const Amounts limits = memoryLimits();
  // The cap keeps the sum exact, and is refused in any case.
  const double share = std::min(claimed_, 2 * limits.front());
  const double others = allClaims.fetch_add(share - shared_) - shared_;
  shared_ = share;
  for (std::size_t kind = 0; kind < limits.size(); ++kind) {
    if (first && (others == 0 || used[kind] < usedBeforeAll[kind])) {
      usedBeforeAll[kind] = used[kind];
    }
    const double besides = std::max(used[kind], usedBeforeAll[kind] + others);
    if (claimed_ + besides > limits[kind]) {
      const bool fitsAlone = others > 0 && claimed_ + usedBeforeAll[kind] <= limits[kind];
      throw MemoryError(fmt::format(
          "the model needs at least {:.3g} GB of memory with these settings, on top of {:.3g} GB "
          "in use, and the limit here is {:.3g} GB; try {}fewer `digits`, a lower `order` or "
          "`method=split`",
          claimed_ / 1e9, besides / 1e9, limits[kind] / 1e9, fitsAlone ? "fewer `threads`, " : ""));
    }
  }
}

}  // namespace homs::vm
