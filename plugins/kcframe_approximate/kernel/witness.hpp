// Looks for one solution, by backtracking with restarts. The rules' own tests prune the domains.
#pragma once

#include <optional>
#include <random>
#include <utility>

#include "rule.hpp"

namespace kcframe::approximate {

class WitnessSearch {
 public:
  WitnessSearch(const Diagram& within, const Rules& rules, uint64_t seed, Clock& clock)
      : rules_(rules),
        clock_(clock),
        random_(seed),
        domains_(within.domains()),
        watchers_(domains_.size()),
        failures_(domains_.size(), 1),
        queued_(rules.size()),
        ranked_(domains_.size()) {
    std::iota(ranked_.begin(), ranked_.end(), 0);
    for (const Ints& domain : domains_) sizes_.push_back(static_cast<int32_t>(domain.size()));
    for (size_t number = 0; number < rules.size(); ++number) {
      for (int32_t layer : rules[number]->scope) watchers_[layer].push_back(number);
      enqueue(number);
    }
  }

  // Nothing means that there is no solution.
  std::optional<Ints> find() {
    std::vector<Decision> decisions;
    double patience = kFirstPatience, failed = 0;
    for (size_t settled = 0;;) {
      if (!propagate()) {
        if (decisions.empty()) return std::nullopt;
        bool restarts = ++failed > patience;
        Decision undone = restarts ? decisions.front() : decisions.back();
        decisions.resize(restarts ? 0 : decisions.size() - 1);
        for (; trail_.size() > undone.trail; trail_.pop_back())
          sizes_[trail_.back().first] = trail_.back().second;
        settled = restarts ? 0 : undone.settled;
        if (restarts) {
          failed = 0, patience *= kPatienceGrowth;
          std::stable_sort(ranked_.begin(), ranked_.end(),
                           [&](int32_t a, int32_t b) { return failures_[a] > failures_[b]; });
        } else {
          keep(undone.layer, [&](int32_t value) { return value != undone.value; });
        }
        continue;
      }
      while (settled < ranked_.size() && sizes_[ranked_[settled]] == 1) ++settled;
      if (settled == ranked_.size()) break;
      int32_t layer = hardest_from(settled), value = domains_[layer][random_() % sizes_[layer]];
      decisions.push_back({layer, value, trail_.size(), settled});
      keep(layer, [&](int32_t each) { return each == value; });
    }
    Ints solution;
    for (const Ints& domain : domains_) solution.push_back(domain[0]);
    return solution;
  }

 private:
  static constexpr double kFirstPatience = 30, kPatienceGrowth = 1.3;
  static constexpr size_t kWindow = 256;
  struct Decision {
    int32_t layer, value;
    size_t trail, settled;
  };

  int32_t hardest_from(size_t rank) {
    int32_t best = ranked_[rank];
    for (size_t at = rank; at < std::min(ranked_.size(), rank + kWindow); ++at)
      if (int32_t layer = ranked_[at];
          sizes_[layer] > 1 && failures_[layer] * sizes_[best] > failures_[best] * sizes_[layer])
        best = layer;
    clock_.tick(kWindow / 16);
    return best;
  }

  void enqueue(size_t rule) {
    if (!std::exchange(queued_[rule], 1)) queue_.push_back(rule);
  }

  // Removed values stay behind the domain's size, so restoring that brings them back.
  template <class Wanted>
  void keep(int32_t layer, Wanted&& wanted) {
    auto first = domains_[layer].begin();
    auto size = static_cast<int32_t>(std::partition(first, first + sizes_[layer], wanted) - first);
    if (size == sizes_[layer]) return;
    trail_.emplace_back(layer, std::exchange(sizes_[layer], size));
    for (size_t rule : watchers_[layer]) enqueue(rule);
  }

  bool propagate() {
    bool consistent = true;
    for (; !queue_.empty(); queue_.pop_front()) {
      Rule& rule = *rules_[queue_.front()];
      queued_[queue_.front()] = 0;
      if (!consistent || prune(rule)) continue;
      consistent = false;
      for (int32_t layer : rule.scope) failures_[layer] += 1;
    }
    return consistent;
  }

  bool prune(Rule& rule) {
    rule.futures_over(
        [&](int32_t layer, auto&& visit) {
          clock_.tick(sizes_[layer] * rule.future_words);
          std::for_each_n(domains_[layer].begin(), sizes_[layer], visit);
        },
        futures_);
    for (Words* each : {&state_, &stepped_, &merged_}) each->resize(rule.state_words);
    rule.start(state_.data());
    for (int32_t depth = 0; depth < rule.arity(); ++depth) {
      bool any = false;
      keep(rule.scope[depth], [&](int32_t value) {
        rule.step(depth, state_.data(), value, stepped_.data());
        const Word* future = &futures_[(depth + 1) * rule.future_words];
        if (!(rule.judge(depth + 1, stepped_.data(), future) & kMayHold)) return false;
        if (std::exchange(any, true))
          rule.merge(depth + 1, merged_.data(), stepped_.data());
        else
          merged_ = stepped_;
        return true;
      });
      if (!any) return false;
      state_.swap(merged_);
    }
    return true;
  }

  const Rules& rules_;
  Clock& clock_;
  std::mt19937_64 random_;
  std::vector<Ints> domains_;
  Ints sizes_;
  std::vector<std::pair<int32_t, int32_t>> trail_;
  std::vector<std::vector<size_t>> watchers_;
  std::vector<double> failures_;
  std::deque<size_t> queue_;
  Flags queued_;
  Ints ranked_;
  Words futures_, state_, stepped_, merged_;
};

}  // namespace kcframe::approximate
