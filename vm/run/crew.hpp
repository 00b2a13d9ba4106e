// Threads that each run one task at a time, together.
#pragma once

#include <atomic>
#include <cstddef>
#include <deque>
#include <exception>
#include <functional>
#include <mutex>
#include <thread>

namespace homs::vm {

class Crew {
 public:
  Crew() = default;
  Crew(const Crew&) = delete;
  Crew& operator=(const Crew&) = delete;
  ~Crew();

  /// Calls `task` with each number below `tasks`, the first `threads` of them on threads of their
  /// own if the system grants those. The caller's thread calls `first`, and then the other tasks.
  /// Returns when all are done, and then throws what any of them threw.
  void run(std::size_t tasks, std::size_t threads, const std::function<void(std::size_t)>& task,
           const std::function<void()>& first);

 private:
  struct Hand {
    /// Set for a task, and cleared when that is done.
    std::atomic<bool> busy = false;
    std::thread thread;
  };

  void hire(std::size_t threads);
  void serve(Hand& hand, std::size_t number);
  void guarded(const std::function<void()>& action);

  const std::function<void(std::size_t)>* task_ = nullptr;  ///< Null tells the threads to end.
  std::mutex failing_;
  std::exception_ptr error_;
  std::deque<Hand> hands_;
};

}  // namespace homs::vm
