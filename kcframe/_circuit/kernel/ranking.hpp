// The solutions of a smooth circuit from the cheapest on, and how many lie within a budget.
#pragma once

#include <queue>

#include "solutions.hpp"

namespace kcframe {

// Every solution but the first is an earlier one with one more detour, further along its walk,
// after which the cheapest arcs are followed again. Each solution offers its detours one at a time.
class Ranking {
 public:
  Ranking(const Circuit& circuit, Flags allowed, Costs value_costs, int64_t sign)
      : c_(circuit),
        allowed_(std::move(allowed)),
        value_costs_(std::move(value_costs)),
        ring_{allowed_, value_costs_, c_.costs, sign},
        inside_(upward(c_, ring_)) {
    if (!ring_.is_zero(inside_[c_.root])) offer({inside_[c_.root], kNobody, -1, 0});
  }

  // Appends the next solution, and gives its cost.
  std::optional<Cost> take(Ints& solution) {
    if (waiting_.empty()) return std::nullopt;
    size_t number = waiting_.top().second;
    waiting_.pop();
    Detour taken = detours_[number];
    Ints unused;
    if (taken.parent != kNobody) walk(taken.parent, &taken, unused);
    walk(number, nullptr, solution);
    return taken.total;
  }

 private:
  static constexpr size_t kNobody = SIZE_MAX;
  struct Detour {
    Cost total;
    size_t parent;
    int32_t choice, arc;  // at this choice of the walk, this arc

    auto rank() const { return std::tuple(total, choice, arc); }
  };

  void offer(Detour detour) {
    waiting_.emplace(detour.total, detours_.size());
    detours_.push_back(detour);
  }

  // Offers the solution's best detour that ranks after `last`.
  void walk(size_t number, const Detour* last, Ints& solution) {
    std::vector<Detour> due;
    for (size_t at = number; detours_[at].parent != kNobody; at = detours_[at].parent)
      due.push_back(detours_[at]);
    std::optional<Detour> best;
    int32_t choice = -1;
    append_solution(c_, solution, [&](int32_t node) {
      ++choice;
      if (!due.empty() && due.back().choice == choice) {
        int32_t arc = due.back().arc;
        return due.pop_back(), arc;
      }
      int32_t cheapest = -1;
      for (int32_t arc = c_.starts[node]; arc < c_.starts[node + 1]; ++arc) {
        Cost through = through_arc(c_, ring_, inside_, node, arc);
        if (cheapest < 0 && through == inside_[node]) {
          cheapest = arc;
        } else if (due.empty() && !ring_.is_zero(through)) {
          Detour detour{detours_[number].total - inside_[node] + through, number, choice, arc};
          if ((!last || last->rank() < detour.rank()) && (!best || detour.rank() < best->rank()))
            best = detour;
        }
      }
      return cheapest;
    });
    if (best) offer(*best);
  }

  using Entry = std::pair<Cost, size_t>;
  const Circuit& c_;
  Flags allowed_;
  Costs value_costs_;
  Cheapest ring_;
  Numbers<Cheapest> inside_;
  std::vector<Detour> detours_;
  std::priority_queue<Entry, std::vector<Entry>, std::greater<>> waiting_;
};

// How many solutions have each total cost, for totals up to `slack` over the least.
struct Spectrum {
  using Number = std::vector<std::pair<Cost, BigInt>>;  // by rising cost
  const Flags& allowed;
  const Costs& arc_costs;
  Cost slack;
  mutable Pulse pulse = {};

  static Number zero() { return {}; }
  static Number one() { return {{0, BigInt(1)}}; }

  Number times(const Number& a, const Number& b) const {
    if (a.size() > b.size()) return times(b, a);
    Number total;
    for (const auto& [cost, count] : a) add_shifted(total, b, cost, &count);
    return total;
  }

  void add_arc(Number& total, const Number& x, int32_t arc, int32_t value) const {
    if (!x.empty() && (value < 0 || allowed[value])) add_shifted(total, x, arc_costs[arc], nullptr);
  }

 private:
  void add_shifted(Number& total, const Number& x, Cost shift, const BigInt* factor) const {
    Cost most =
        slack + std::min(x[0].first + shift, total.empty() ? Cheapest::kNever : total[0].first);
    Number merged;
    auto old = total.begin();
    auto keep_up_to = [&](Cost cost) {
      for (; old != total.end() && old->first <= cost; ++old) merged.push_back(std::move(*old));
    };
    for (const auto& [cost, count] : x) {
      if (cost + shift > most) break;
      keep_up_to(cost + shift);
      if (merged.empty() || merged.back().first != cost + shift)
        merged.emplace_back(cost + shift, BigInt());
      merged.back().second.add(factor ? BigInt::product(count, *factor) : count);
    }
    keep_up_to(most);
    pulse.tick(4 * merged.size());
    total = std::move(merged);
  }
};

inline BigInt count_within(const Circuit& priced, const Flags& allowed, Cost budget) {
  Costs none;
  auto best = [&](int64_t sign) {
    return upward(priced, Cheapest{allowed, none, priced.costs, sign}, true)[priced.root];
  };
  Cost least = best(1);
  if (least > budget) return {};
  if (-best(-1) <= budget) return upward(priced, Counting{allowed, {}}, true)[priced.root];
  BigInt total;
  auto spectra = upward(priced, Spectrum{allowed, priced.costs, budget - least}, true);
  for (const auto& [cost, count] : spectra[priced.root]) total.add(count);
  return total;
}

}  // namespace kcframe
