#include "vm/system/thread_pool.hpp"

#include <mpfr.h>
#include <pthread.h>
#include <sched.h>

#include <atomic>
#include <cstdint>
#include <deque>
#include <exception>
#include <mutex>
#include <system_error>
#include <thread>
#include <utility>

namespace homs::vm {
namespace {

/// How many forks lie between the first process and this one.
unsigned forksSoFar() {
  static std::atomic<unsigned> forks = 0;
  static const int registered = pthread_atfork(nullptr, nullptr, [] { ++forks; });
  std::ignore = registered;
  return forks.load(std::memory_order_relaxed);
}

/// Linux often starts a thread on its parent's core, and takes some 15 ms to part the two. This
/// parts them at once, and leaves the thread free to move again.
void moveOffThisCore([[maybe_unused]] std::thread& thread) {
#ifdef __linux__
  cpu_set_t granted;
  const int core = sched_getcpu();
  if (core < 0 || sched_getaffinity(0, sizeof granted, &granted) != 0) {
    return;
  }
  cpu_set_t others = granted;
  CPU_CLR(core, &others);
  if (pthread_setaffinity_np(thread.native_handle(), sizeof others, &others) == 0) {
    pthread_setaffinity_np(thread.native_handle(), sizeof granted, &granted);
  }
#endif
}

/// Spins for a moment, since the change is usually microseconds away, then yields, then sleeps.
void awaitChange(const std::atomic<std::uint32_t>& value, std::uint32_t old,
                 std::chrono::microseconds patience) {
  constexpr int kSpins = 2000;
  for (int i = 0; i < kSpins; ++i) {
    if (value != old) {
      return;
    }
#if defined(__x86_64__)
    __builtin_ia32_pause();
#endif
  }
  const auto bedtime = std::chrono::steady_clock::now() + patience;
  while (value == old && std::chrono::steady_clock::now() < bedtime) {
    std::this_thread::yield();
  }
  value.wait(old);
}

}  // namespace

class ThreadPool::Threads {
 public:
  explicit Threads(std::chrono::microseconds patience) : patience_(patience), members_(1) {}
  Threads(const Threads&) = delete;
  Threads& operator=(const Threads&) = delete;

  ~Threads() {
    stopping_ = true;
    for (std::size_t k = 1; k < members_.size(); ++k) {
      members_[k].wake();
      members_[k].thread.join();
    }
  }

  void run(std::size_t parts, unsigned threads, Call work, Call first) {
    start(threads);
    work_ = work;
    sharing_ = std::min<std::size_t>(threads, members_.size());
    for (std::size_t k = 0; k < sharing_; ++k) {
      members_[k].next.store(parts * k / sharing_, std::memory_order_relaxed);
      members_[k].end = parts * (k + 1) / sharing_;
    }
    open_ = true;
    for (std::size_t k = 1; k < sharing_; ++k) {
      members_[k].wake();
    }
    call(first, 0, 0);
    takeParts(0);
    open_ = false;
    for (std::uint32_t busy = inside_; busy != 0; busy = inside_) {
      awaitChange(inside_, busy, kCallersPatience);
    }
    if (error_) {
      std::rethrow_exception(std::exchange(error_, nullptr));
    }
  }

 private:
  static constexpr std::chrono::milliseconds kCallersPatience{3};

  /// A thread, and its share of the parts. The first stands for the caller.
  struct alignas(128) Member {
    std::atomic<std::size_t> next = 0;
    std::size_t end = 0;
    std::atomic<std::uint32_t> calls = 0;
    std::thread thread;

    void wake() {
      ++calls;
      calls.notify_one();
    }
  };

  void start(unsigned threads) {
    while (members_.size() < threads && !refused_) {
      const auto number = static_cast<unsigned>(members_.size());
      Member& member = members_.emplace_back();
      try {
        member.thread = std::thread([this, &member, number] { serve(member, number); });
        moveOffThisCore(member.thread);
      } catch (const std::system_error&) {
        // No result depends on the number of threads.
        members_.pop_back();
        refused_ = true;
      }
    }
  }

  void call(Call what, unsigned thread, std::size_t part) {
    try {
      what.invoke(what.work, thread, part);
    } catch (...) {
      const std::lock_guard lock(failing_);
      error_ = std::current_exception();
    }
  }

  void takeParts(unsigned thread) {
    for (std::size_t k = 0; k < sharing_ && thread < sharing_; ++k) {
      Member& owner = members_[(thread + k) % sharing_];
      for (std::size_t part = owner.next++; part < owner.end; part = owner.next++) {
        call(work_, thread, part);
      }
    }
  }

  void serve(const Member& self, unsigned thread) {
    for (std::uint32_t seen = 0; !stopping_;) {
      awaitChange(self.calls, seen, patience_);
      seen = self.calls;
      ++inside_;
      // If the work has closed meanwhile, the caller may already be writing the next.
      if (open_) {
        takeParts(thread);
      }
      --inside_;
      inside_.notify_one();
    }
    mpfr_free_cache2(MPFR_FREE_LOCAL_CACHE);
  }

  std::chrono::microseconds patience_;
  std::deque<Member> members_;
  bool refused_ = false;
  Call work_;
  std::size_t sharing_ = 1;
  std::atomic<bool> open_ = false;
  std::atomic<std::uint32_t> inside_ = 0;
  std::atomic<bool> stopping_ = false;
  std::mutex failing_;
  std::exception_ptr error_;
};

ThreadPool::ThreadPool(std::chrono::microseconds patience) : patience_(patience) {}

ThreadPool::~ThreadPool() {
  abandonAfterFork();
}

// The threads of the parent can neither be joined nor destroyed.
void ThreadPool::abandonAfterFork() {
  if (threads_ && forks_ != forksSoFar()) {
    std::ignore = threads_.release();
  }
}

void ThreadPool::run(std::size_t parts, unsigned threads, Call work, Call first) {
  abandonAfterFork();
  if (!threads_) {
    forks_ = forksSoFar();
    threads_ = std::make_unique<Threads>(patience_);
  }
  threads_->run(parts, std::max(threads, 1U), work, first);
}

}  // namespace homs::vm
