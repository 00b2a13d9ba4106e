// Threads that share out the parts of some work: the tasks of a loop many thousand times a second,
// or the workers of an ensemble for a time slice.
#pragma once

#include <chrono>
#include <cstddef>
#include <memory>

namespace homs::vm {

/// The caller works too, as thread 0, and never waits for a thread that has not begun. So a busy
/// machine costs little, and so does a system that grants no threads. The child of a fork, which
/// has lost the threads, starts its own.
class ThreadPool {
 public:
  /// A thread stays awake for `patience` after its work. One that has slept is often woken on a
  /// core that is in use, and shares it for many milliseconds.
  explicit ThreadPool(std::chrono::microseconds patience = {});
  ThreadPool(const ThreadPool&) = delete;
  ThreadPool& operator=(const ThreadPool&) = delete;
  ~ThreadPool();

  /// Calls `work(thread, part)` once for each part, on up to `threads` threads. A thread begins
  /// with the same share of the parts each time, whose data its cache may still hold, and then
  /// helps with the other shares. The caller's thread calls `first()` before it takes any part.
  /// Returns when all are done, and then throws what any of them threw.
  template <class Work, class First = void (*)()>
  void forEach(
      std::size_t parts, unsigned threads, const Work& work, const First& first = [] {}) {
    run(parts, threads,
        {&work, [](const void* erased, unsigned thread,
                   std::size_t part) { (*static_cast<const Work*>(erased))(thread, part); }},
        {&first, [](const void* erased, unsigned /*thread*/, std::size_t /*part*/) {
           (*static_cast<const First*>(erased))();
         }});
  }

 private:
  /// Unlike std::function, it never allocates.
  struct Call {
    const void* work = nullptr;
    void (*invoke)(const void*, unsigned, std::size_t) = nullptr;
  };
  class Threads;

  void run(std::size_t parts, unsigned threads, Call work, Call first);
  void abandonAfterFork();

  std::chrono::microseconds patience_;
  std::unique_ptr<Threads> threads_;
  unsigned forks_ = 0;
};

}  // namespace homs::vm
