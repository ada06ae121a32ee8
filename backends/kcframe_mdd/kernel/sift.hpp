// Sifting: each variable in turn goes to the level at which the store is smallest.
#pragma once

#include <cmath>

#include "forecast.hpp"

namespace kcframe::mdd {

class Sifter {
 public:
  // The store must hold no garbage. A direction is given up once the store would grow by `growth`.
  Sifter(Store& store, double growth) : store_(store), forecast_(store), growth_(growth) {
    for (uint32_t variable : store.order)
      if (store.stored_for(variable) > 0) used_.push_back(variable);
    for (uint32_t variable : used_) levels_.push_back(store.level_of[variable]);
  }

  // Sifts the variables with most nodes first, until all are done, `effort` is spent, or a batch of
  // them shows that the rest is better left to the next round.
  void run(uint64_t effort) {
    const Progress start = progress();
    Progress before_batch = start;
    const size_t batch = std::max(kLeastBatch, used_.size() / kBatches);
    std::vector<uint32_t> queue = used_;
    std::stable_sort(queue.begin(), queue.end(), [&](uint32_t a, uint32_t b) {
      return store_.stored_for(a) > store_.stored_for(b);
    });
    for (size_t done = 0; done < queue.size() && store_.pulse.work() - start.work < effort;) {
      uint32_t level = store_.level_of[queue[done]];
      size_t at = std::lower_bound(levels_.begin(), levels_.end(), level) - levels_.begin();
      for (size_t best = best_place(at); at != best;) exchange(at < best ? at++ : --at);
      if (++done % batch != 0) continue;
      if (has_slowed(start, before_batch)) return;
      before_batch = progress();
    }
  }

  // Brings the variables into this order.
  void arrange(const std::vector<uint32_t>& order) {
    std::vector<uint32_t> level_of = store_.level_of;
    for (uint32_t level = 0; level < order.size(); ++level) level_of[order[level]] = level;
    for (size_t next = 1; next < used_.size(); ++next)
      for (size_t at = next; at > 0 && level_of[used_[at - 1]] > level_of[used_[at]];)
        exchange(--at);
    store_.order = order;
    store_.level_of = level_of;
  }

 private:
  struct Progress {
    double nodes;
    uint64_t work;
  };
  Progress progress() const { return {static_cast<double>(store_.stored()), store_.pulse.work()}; }

  // Only a round that has gained much may end early: in others, the gains often come late.
  bool has_slowed(Progress start, Progress before_batch) const {
    Progress now = progress();
    auto pace_since = [&](Progress then) {
      return std::log(then.nodes / now.nodes) / (now.work - then.work + 1);
    };
    return now.nodes * kLargeGain < start.nodes &&
           pace_since(before_batch) < kSlowPace * pace_since(start);
  }

  size_t best_place(size_t start) {
    size_t best_at = start;
    int64_t best = 0, least,
            slack = static_cast<int64_t>(store_.stored() * (growth_ - 1)) + kLeastSlack;
    auto go_on = [&](size_t at, int64_t change) {
      if (change < best) best = change, best_at = at;
      least = std::min(least, change);
      return change <= least + slack;
    };
    least = 0;
    forecast_.start_up(used_[start]);
    for (size_t at = start; at-- > 0 && go_on(at, forecast_.pass_up(used_[at]));) {
    }
    least = 0;
    forecast_.start_down(used_[start]);
    for (size_t at = start; ++at < used_.size() && go_on(at, forecast_.pass_down(used_[at]));) {
    }
    return best_at;
  }

  // Exchanges two variables with no node between them. Nodes keep their number and meaning.
  void exchange(size_t place) {
    uint32_t upper = used_[place], lower = used_[place + 1];
    uint64_t work = store_.stored_for(upper) + 2;
    auto runs_on_lower = [&](Id child) {
      return store_[child].variable == lower ? store_[child].begin() : nullptr;
    };
    store_.unlink_if(
        upper,
        [&](const Node& node) {
          return std::any_of(node.begin(), node.end(),
                             [&](Run run) { return runs_on_lower(run.child); });
        },
        moved_);
    for (Id id : moved_) {
      store_.reserve(store_.sizes[lower]);
      turned_.clear();
      work += 2 * transposer_.run(store_[id].begin(), store_[id].width, store_.sizes[lower],
                                  runs_on_lower, [&](uint32_t end, const Run* runs, size_t width) {
                                    append_run(turned_, 0, end, store_.make(upper, runs, width));
                                  });
      store_.rewrite(id, lower, turned_.data(), turned_.size());
    }
    if (!moved_.empty()) {
      forecast_.forget(upper), forecast_.forget(lower);
      work += store_.stored_for(lower);
      store_.unlink_if(
          lower, [](const Node& node) { return node.refs == 0; }, moved_);
      for (Id id : moved_) store_.discard(id);
    }
    std::swap(used_[place], used_[place + 1]);
    std::swap(store_.order[levels_[place]], store_.order[levels_[place + 1]]);
    std::swap(store_.level_of[upper], store_.level_of[lower]);
    store_.pulse.tick(work);
  }

  static constexpr int64_t kLeastSlack = 32;
  static constexpr size_t kBatches = 16, kLeastBatch = 16;
  static constexpr double kLargeGain = 1.5, kSlowPace = 0.5;
  Store& store_;
  Forecast forecast_;
  Transposer transposer_;
  double growth_;
  std::vector<uint32_t> used_,
      levels_;  // the variables that have nodes, top first, and their levels
  std::vector<Id> moved_;
  std::vector<Run> turned_;
};

}  // namespace kcframe::mdd
