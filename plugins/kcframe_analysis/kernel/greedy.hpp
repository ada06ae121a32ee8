// Products one after another, each with as many new combinations of t values as greed finds.
#pragma once

#include <random>

#include "catalogue.hpp"

namespace kcframe::search {

class Greedy {
 public:
  Greedy(Catalogue& catalogue, int32_t t, uint64_t seed)
      : c_(catalogue),
        t_(t),
        size_(c_.size()),
        missing_(t == 1   ? 1
                 : t == 2 ? size_
                          : size_t(size_) * size_,
                 size_),
        scratch_(1, size_),
        left_(size_),
        gains_(size_),
        random_(seed) {
    Ints prefix;
    list_combinations(prefix);
    c_.solver.undo_to(0);
  }

  // Each combination is covered in every order of its values.
  int64_t covered_in_any_order = 0;

  std::vector<Product> run() {
    std::vector<Product> products;
    for (Ints start; !(start = neediest()).empty();) {
      if (!c_.allows(start)) {
        drop(start);
        continue;
      }
      // Propagation alone seldom leads astray. Once it has, every step is tested.
      while (!extend(start)) is_careful_ = true;
      tick_off(products.emplace_back(c_.solver.witness));
    }
    return products;
  }

 private:
  uint64_t* row_of(const int32_t* prefix) {
    return missing_[t_ == 1 ? 0 : t_ == 2 ? prefix[0] : size_t(prefix[0]) * size_ + prefix[1]];
  }

  // All that propagation does not refute.
  void list_combinations(Ints& prefix) {
    int32_t level = c_.solver.level();
    c_.solver.pulse.tick(size_);
    for (int32_t value = 0; value < size_; ++value) {
      auto has_its_variable = [&](int32_t other) { return c_.owners[other] == c_.owners[value]; };
      if (c_.truth(value) < 0 || std::any_of(prefix.begin(), prefix.end(), has_its_variable))
        continue;
      if (static_cast<int32_t>(prefix.size()) + 1 == t_) {
        BitTable::put(row_of(prefix.data()), value, true);
        ++left_[prefix.empty() ? value : prefix[0]];
      } else if (c_.assume(c_.literals[value])) {
        prefix.push_back(value);
        list_combinations(prefix);
        prefix.pop_back();
        c_.solver.undo_to(level);
      }
    }
  }

  // A missing combination of the values that are in most; empty if there is none.
  Ints neediest() {
    c_.solver.pulse.tick(size_);
    Ints chosen{static_cast<int32_t>(std::max_element(left_.begin(), left_.end()) - left_.begin())};
    if (left_[chosen[0]] == 0) return {};
    auto keep_better = [&](int32_t value) {
      if (chosen.back() < 0 || left_[value] > left_[chosen.back()]) chosen.back() = value;
    };
    if (t_ == 3) {
      chosen.push_back(-1);
      for (int32_t pair[] = {chosen[0], 0}; pair[1] < size_; ++pair[1])
        if (missing_.shared(row_of(pair), row_of(pair))) keep_better(pair[1]);
    }
    if (t_ > 1) {
      const uint64_t* row = row_of(chosen.data());
      chosen.push_back(-1);
      missing_.each(row, keep_better);
    }
    return chosen;
  }

  void drop(Ints values) {
    std::sort(values.begin(), values.end());
    do {
      left_[values[0]] -= BitTable::has(row_of(values.data()), values.back());
      BitTable::put(row_of(values.data()), values.back(), false);
    } while (std::next_permutation(values.begin(), values.end()));
  }

  bool extend(const Ints& start) {
    for (int32_t value : start) c_.assume(c_.literals[value]);
    taken_.clear();
    open_.resize(size_);
    std::iota(open_.begin(), open_.end(), 0);
    for (int32_t at = 1; at < size_; ++at) std::swap(open_[at], open_[random_() % (at + 1)]);
    std::fill(gains_.begin(), gains_.end(), 0);
    bool fine = true;
    for (int32_t value; fine && (value = next_value()) >= 0;) {
      int32_t level = c_.solver.level();
      if (c_.assume(c_.literals[value]) && (!is_careful_ || c_.complete())) continue;
      c_.solver.undo_to(level);
      fine = c_.assume(c_.literals[value] ^ 1);
    }
    fine = fine && c_.complete();
    c_.solver.undo_to(0);
    return fine;
  }

  // Takes note of the values that have come to hold, and gives the best of those still open.
  int32_t next_value() {
    size_t kept = 0;
    for (int32_t value : open_)
      if (int8_t truth = c_.truth(value); truth == 0)
        open_[kept++] = value;
      else if (truth > 0)
        take(value);
    open_.resize(kept);
    c_.solver.pulse.tick(kept / 4 + 1);
    int32_t best = -1;
    for (int32_t value : open_)
      if (left_[value] && (best < 0 || std::pair(gains_[value], left_[value]) >
                                           std::pair(gains_[best], left_[best])))
        best = value;
    return best;
  }

  void take(int32_t value) {
    auto gain = [&](int32_t other) { ++gains_[other]; };
    if (t_ == 2) missing_.each(missing_[value], gain);
    for (size_t at = 0; t_ == 3 && left_[value] && at < taken_.size(); ++at) {
      int32_t pair[] = {value, taken_[at]};
      missing_.each(row_of(pair), gain);
      c_.solver.pulse.tick(missing_.words());
    }
    taken_.push_back(value);
  }

  void tick_off(const Product& product) {
    uint64_t* own = scratch_[0];
    for (int32_t value = 0; value < size_; ++value)
      BitTable::put(own, value, c_.has(product, value));
    auto clear = [&](const int32_t* prefix) {
      int64_t count = missing_.clear(row_of(prefix), own);
      left_[prefix[0]] -= count, covered_in_any_order += count;
      c_.solver.pulse.tick(missing_.words());
    };
    scratch_.each(own, [&](int32_t first) {
      if (t_ == 1) covered_in_any_order += std::exchange(left_[first], 0);
      int32_t alone[] = {first, 0};
      if (t_ == 2) clear(alone);
      if (t_ == 3 && left_[first])
        scratch_.each(own, [&](int32_t second) {
          int32_t pair[] = {first, second};
          clear(pair);
        });
    });
  }

  Catalogue& c_;
  int32_t t_, size_;
  BitTable missing_, scratch_;  // for each t - 1 values, the last ones that are yet to be covered
  std::vector<int64_t> left_, gains_;
  Ints taken_, open_;
  std::mt19937_64 random_;
  bool is_careful_ = false;
};

}  // namespace kcframe::search
