// Tells a worker when its time slice has lasted long enough, and seldom reads the clock to do so.
#pragma once

#include <chrono>
#include <cstdint>

namespace homs::vm {

class SliceTimer {
 public:
  void begin() {
    began_ = lastReading_ = Clock::now();
    done_ = 0;
  }

  /// The steps that may be taken before the next call of `count`.
  std::uint64_t allowance() const { return stride_ - done_; }

  /// Returns whether the slice's time is up.
  bool count(std::uint64_t steps) {
    done_ += steps;
    if (done_ < stride_) {
      return false;
    }
    const auto now = Clock::now();
    stride_ = now - lastReading_ < kReadingGap ? 2 * stride_ : (stride_ + 1) / 2;
    done_ = 0;
    lastReading_ = now;
    return now - began_ >= kSliceTime;
  }

  double seconds() const { return std::chrono::duration<double>(Clock::now() - began_).count(); }

 private:
  using Clock = std::chrono::steady_clock;
  static constexpr std::chrono::milliseconds kSliceTime{25};
  static constexpr std::chrono::microseconds kReadingGap{500};

  /// The clock is read once in so many steps.
  std::uint64_t stride_ = 1;
  std::uint64_t done_ = 0;
  Clock::time_point lastReading_;
  Clock::time_point began_;
};

}  // namespace homs::vm
