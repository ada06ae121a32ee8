// Ends a computation at a deadline, or after an allowance of work.
#pragma once

#include <kcframe/kernel.hpp>

namespace kcframe::approximate {

struct Expired : std::runtime_error {
  Expired() : std::runtime_error("the budget is spent") {}
};

class Clock {
 public:
  Clock(double seconds, double work) : seconds_(seconds), most_work_(work) {}

  void tick(uint64_t work = 1) {
    pulse_.tick(work);
    if (pulse_.work() < next_look_) return;
    next_look_ = pulse_.work() + kWorkBetweenLooks;
    std::chrono::duration<double> spent = std::chrono::steady_clock::now() - start_;
    if (spent.count() > seconds_ || pulse_.work() > most_work_) throw Expired();
  }

 private:
  static constexpr uint64_t kWorkBetweenLooks = 1 << 12;
  Pulse pulse_;
  double seconds_, most_work_;
  uint64_t next_look_ = 0;
  std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
};

}  // namespace kcframe::approximate
