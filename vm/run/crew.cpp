// The threads of an ensemble. They sleep between rounds.
#include "vm/run/crew.hpp"

#include <mpfr.h>

#include <system_error>
#include <utility>

namespace homs::vm {

Crew::Crew(std::size_t threads) {
  threads_.reserve(threads);
  try {
    for (std::size_t number = 0; number < threads; ++number) {
      threads_.emplace_back(&Crew::serve, this, number);
    }
  } catch (const std::system_error&) {
    // The results do not depend on the number of threads.
  }
}

Crew::~Crew() {
  {
    const std::lock_guard lock(mutex_);
    task_ = nullptr;
    ++generation_;
  }
  started_.notify_all();
  for (std::thread& thread : threads_) {
    thread.join();
  }
}

void Crew::run(const std::function<void(std::size_t)>& task,
               const std::function<void()>& meanwhile) {
  std::unique_lock lock(mutex_);
  task_ = &task;
  working_ = threads_.size();
  ++generation_;
  lock.unlock();
  started_.notify_all();
  guarded(meanwhile);
  lock.lock();
  finished_.wait(lock, [this] { return working_ == 0; });
  if (error_) {
    std::rethrow_exception(std::exchange(error_, nullptr));
  }
}

void Crew::serve(std::size_t number) {
  std::unique_lock lock(mutex_);
  for (std::uint64_t served = 0;; ++served) {
    started_.wait(lock, [&] { return generation_ != served; });
    if (task_ == nullptr) {
      mpfr_free_cache2(MPFR_FREE_LOCAL_CACHE);
      return;
    }
    lock.unlock();
    guarded([&] { (*task_)(number); });
    lock.lock();
    if (--working_ == 0) {
      finished_.notify_one();
    }
  }
}

void Crew::guarded(const std::function<void()>& action) {
  try {
    action();
  } catch (...) {
    const std::lock_guard lock(mutex_);
    error_ = std::current_exception();
  }
}

}  // namespace homs::vm
