// Threads that each run one task at a time, together.
#pragma once

#include <condition_variable>
#include <cstddef>
#include <cstdint>
#include <exception>
#include <functional>
#include <mutex>
#include <thread>
#include <vector>

namespace homs::vm {

class Crew {
 public:
  /// If the system grants fewer threads, the crew is smaller.
  explicit Crew(std::size_t threads);
  Crew(const Crew&) = delete;
  Crew& operator=(const Crew&) = delete;
  ~Crew();

  std::size_t size() const { return threads_.size(); }

  /// Calls `task` on each thread with that thread's number, and `meanwhile` on the caller's.
  /// Returns when all are done, and then throws what any of them threw.
  void run(const std::function<void(std::size_t)>& task, const std::function<void()>& meanwhile);

 private:
  void serve(std::size_t number);
  void guarded(const std::function<void()>& action);

  std::mutex mutex_;
  std::condition_variable started_;
  std::condition_variable finished_;
  const std::function<void(std::size_t)>* task_ = nullptr;  ///< Null tells the threads to end.
  std::uint64_t generation_ = 0;
  std::size_t working_ = 0;
  std::exception_ptr error_;
  std::vector<std::thread> threads_;
};

}  // namespace homs::vm
