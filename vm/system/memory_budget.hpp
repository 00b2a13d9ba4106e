// Refuses a model that would need more memory than there is, before the system has to.
#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <string>

namespace homs::vm {

/// One engine's share of the memory. The claims of all budgets that exist add up, on any thread,
/// and come on top of what the process uses otherwise. The limit is the machine's memory, or that
/// of the process or its control group.
class MemoryBudget {
 public:
  MemoryBudget() = default;
  MemoryBudget(const MemoryBudget&) = delete;
  MemoryBudget& operator=(const MemoryBudget&) = delete;
  ~MemoryBudget();

  /// Comes before the allocation. Throws a MemoryError if there would be no room for it.
  void claim(std::uint64_t count, std::uint64_t bytesEach);

  /// Throws a MemoryError, which ends with the advice, if the process may never have so many bytes.
  static void require(double bytes, const std::string& what, const std::string& advice = "");

  /// In bytes: resident memory, address space, and data, which each have a limit of their own.
  using Amounts = std::array<double, 3>;

 private:
  void check();

  double claimed_ = 0;
  /// The part of the claims that other budgets know of.
  double shared_ = 0;
  std::optional<Amounts> usedBefore_;
};

}  // namespace homs::vm
