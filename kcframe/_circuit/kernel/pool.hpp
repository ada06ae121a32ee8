// Working memory that is kept from one query to the next, with one piece for each thread at work.
#pragma once

#include <memory>
#include <mutex>
#include <vector>

namespace kcframe {

template <class Piece>
class Pool {
 public:
  // A piece whose work ends in an exception is not used again.
  template <class Make, class Work>
  auto with(Make&& make, Work&& work) {
    std::unique_ptr<Piece> piece = take();
    if (!piece) piece = make();
    auto result = work(*piece);
    std::lock_guard lock(mutex_);
    idle_.push_back(std::move(piece));
    return result;
  }

 private:
  std::unique_ptr<Piece> take() {
    std::lock_guard lock(mutex_);
    if (idle_.empty()) return nullptr;
    std::unique_ptr<Piece> piece = std::move(idle_.back());
    idle_.pop_back();
    return piece;
  }

  std::mutex mutex_;
  std::vector<std::unique_ptr<Piece>> idle_;
};

}  // namespace kcframe
