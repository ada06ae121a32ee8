// Makes a pairwise covering smaller. A product is dropped, and the pairs that only it had are
// worked into the others, each where that loses least.
#pragma once

#include <random>

#include "catalogue.hpp"

namespace kcframe::search {

class Thinning {
 public:
  static bool fits(const Catalogue& catalogue, size_t products) {
    return catalogue.size() <= kMostValues && products <= UINT16_MAX;
  }

  Thinning(Catalogue& catalogue, std::vector<Product> products, uint64_t seed)
      : c_(catalogue),
        size_(c_.size()),
        products_(std::move(products)),
        own_(products_.size(), size_),
        once_(size_, size_),
        lost_(size_, size_),
        scratch_(3, size_),
        times_(size_t(size_) * size_),
        changed_at_(products_.size(), -kRest),
        random_(seed) {
    for (size_t number = 0; number < products_.size(); ++number) replace(number, products_[number]);
  }

  // The smallest full covering that it reaches with so much work, on top of what it has spent.
  std::vector<Product> run(uint64_t work) {
    std::vector<Product> best = products_;
    uint64_t stop = c_.solver.pulse.work() + work;
    while (products_.size() > 1 && c_.solver.pulse.work() < stop) {
      drop_least_needed();
      for (int64_t last = step_ + kPatience;
           lost_pairs_ && step_ < last && c_.solver.pulse.work() < stop; ++step_)
        mend();
      if (lost_pairs_) break;
      best = products_;
    }
    return best;
  }

 private:
  static constexpr int32_t kMostValues = 8000;
  static constexpr int64_t kRest = 3, kPatience = 20'000;
  static constexpr size_t kMostTried = 200;

  void drop_least_needed() {
    std::pair<int64_t, size_t> least{INT64_MAX, 0};
    for (size_t number = 0; number < products_.size(); ++number) {
      int64_t alone = 0;
      own_.each(own_[number],
                [&](int32_t value) { alone += own_.shared(once_[value], own_[number]); });
      least = std::min(least, {alone, number});
      c_.solver.pulse.tick(size_ * own_.words() / 16);
    }
    size_t last = products_.size() - 1;
    own_.each(own_[least.second], [&](int32_t value) { set(least.second, value, false); });
    std::copy_n(own_[last], own_.words(), own_[least.second]);
    std::swap(products_[least.second], products_[last]);
    products_.pop_back();
  }

  void set(size_t number, int32_t value, bool on) {
    BitTable::put(own_[number], value, false);
    own_.each(own_[number], [&](int32_t other) {
      uint16_t& times = times_[size_t(std::min(value, other)) * size_ + std::max(value, other)];
      // Only the step between one and two, or none and one, changes anything else.
      uint16_t fewer = on ? times++ : --times;
      if (fewer > 1) return;
      mark(once_, value, other, times == 1);
      if (fewer > 0 || (on && !BitTable::has(lost_[value], other))) return;
      mark(lost_, value, other, !on);
      lost_pairs_ += on ? -1 : 1;
      if (!on) candidates_.emplace_back(value, other);
    });
    BitTable::put(own_[number], value, on);
    c_.solver.pulse.tick(size_ / 8);
  }

  static void mark(BitTable& table, int32_t a, int32_t b, bool on) {
    BitTable::put(table[a], b, on), BitTable::put(table[b], a, on);
  }

  void replace(size_t number, const Product& product) {
    for (bool on : {false, true})
      for (int32_t value = 0; value < size_; ++value)
        if (c_.has(product, value) == on && BitTable::has(own_[number], value) != on)
          set(number, value, on);
    products_[number] = product;
  }

  std::pair<int32_t, int32_t> some_lost_pair() {
    while (true) {
      auto& pair = candidates_[random_() % candidates_.size()];
      if (BitTable::has(lost_[pair.first], pair.second)) return pair;
      pair = candidates_.back();
      candidates_.pop_back();
    }
  }

  void mend() {
    auto [a, b] = some_lost_pair();
    c_.assume(c_.literals[a]), c_.assume(c_.literals[b]);
    uint64_t *needed = scratch_[0], *excluded = scratch_[1];
    for (int32_t value = 0; value < size_; ++value)
      BitTable::put(needed, value, c_.truth(value) > 0),
          BitTable::put(excluded, value, c_.truth(value) < 0);
    std::pair<int64_t, size_t> best{INT64_MIN, random_() % products_.size()};
    for (size_t seen = 0, tried = 0, start = best.second;
         seen < products_.size() && tried < kMostTried; ++seen) {
      size_t number = (start + seen) % products_.size();
      bool is_near = BitTable::has(own_[number], a) || BitTable::has(own_[number], b);
      if (step_ - changed_at_[number] < kRest || !(is_near || products_.size() <= kMostTried))
        continue;
      ++tried;
      if (int64_t gain = gain_in(number); gain > best.first) best = {gain, number};
    }
    c_.solver.witness = products_[best.second];
    if (c_.complete()) replace(best.second, c_.solver.witness);
    c_.solver.undo_to(0);
    changed_at_[best.second] = step_;
  }

  // What propagation forces on it. The solver may have to change more.
  int64_t gain_in(size_t number) {
    const uint64_t *own = own_[number], *needed = scratch_[0], *excluded = scratch_[1];
    uint64_t* after = scratch_[2];
    for (size_t at = 0; at < own_.words(); ++at) after[at] = (own[at] & ~excluded[at]) | needed[at];
    int64_t gain = 0;
    for (size_t at = 0; at < own_.words(); ++at)
      for (uint64_t word = own[at] ^ after[at]; word; word &= word - 1) {
        auto value = static_cast<int32_t>(64 * at + __builtin_ctzll(word));
        gain += BitTable::has(after, value) ? own_.shared(lost_[value], after)
                                            : -own_.shared(once_[value], own);
        c_.solver.pulse.tick(1 + own_.words() / 8);
      }
    return gain;
  }

  Catalogue& c_;
  int32_t size_;
  std::vector<Product> products_;
  BitTable own_, once_, lost_, scratch_;
  std::vector<uint16_t> times_;
  std::vector<int64_t> changed_at_;
  std::vector<std::pair<int32_t, int32_t>> candidates_;  // every lost pair, and some that were
  int64_t lost_pairs_ = 0, step_ = 0;
  std::mt19937_64 random_;
};

}  // namespace kcframe::search
