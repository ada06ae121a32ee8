// A smooth circuit laid out as a straight run of steps, each of which is a * b + c.
//
// Wide nodes become balanced trees, so a change to one value reaches few steps, and equal parts of
// them are shared.
#pragma once

#include <array>
#include <kcframe/circuit.hpp>
#include <unordered_map>

namespace kcframe {

// The operands are slots: 0, 1, each value's weight, and then each step's result.
struct Step {
  int32_t a, b, c;
  bool operator==(const Step& other) const { return a == other.a && b == other.b && c == other.c; }
};

struct Program {
  static constexpr int32_t kZero = 0, kOne = 1, kFirstValue = 2;
  // Steps on at most so many variables come first: their results seldom leave a double's range.
  static constexpr std::array<int32_t, 2> kWidths{24, 400};
  enum Kind { kProduct, kSum, kBoth };
  // Steps of one kind, none of which needs another.
  struct Run {
    int32_t end;
    Kind kind;
  };

  std::vector<Step> steps;
  std::vector<Run> runs;
  std::array<int32_t, kWidths.size()> narrow_runs{};  // how many are within each width
  int32_t first_step, root;

  int32_t slots() const { return first_step + static_cast<int32_t>(steps.size()); }
  static Kind kind_of(Step step) {
    return step.c == kZero ? kProduct : step.b == kOne ? kSum : kBoth;
  }
};

class Programmer {
 public:
  // `slot_of` has a slot for each value, which may be a constant's. `inputs` weights are read.
  Programmer(const Circuit& smooth, Ints slot_of, int32_t inputs)
      : circuit_(smooth), slot_of_(std::move(slot_of)), facts_(Program::kFirstValue + inputs) {
    program_.first_step = Program::kFirstValue + inputs;
    for (int32_t slot = Program::kFirstValue; slot < program_.first_step; ++slot)
      facts_[slot].width = 1;
  }

  Program run() {
    Ints made{Program::kZero, Program::kOne};
    Pulse pulse;
    for (int32_t node = 2; node < circuit_.node_count(); ++node) {
      pairs_.clear();
      for (int32_t arc = circuit_.starts[node]; arc < circuit_.starts[node + 1]; ++arc) {
        int32_t value = circuit_.value_of(node, arc);
        pairs_.emplace_back(made[circuit_.children[arc]],
                            value < 0 ? Program::kOne : slot_of_[value]);
      }
      pulse.tick(8 * pairs_.size());
      std::sort(pairs_.begin(), pairs_.end());
      made.push_back(circuit_.labels[node] == kAnd ? conjunction() : choice());
    }
    program_.root = made[circuit_.root];
    sort_into_runs();
    return std::move(program_);
  }

 private:
  using Pair = std::pair<int32_t, int32_t>;
  struct Facts {
    int32_t width = 0, depth = 0;
  };
  struct StepHash {
    size_t operator()(Step step) const { return mix(mix(mix(1, step.a), step.b), step.c); }
  };

  int32_t step(int32_t a, int32_t b, int32_t c) {
    if (a < b) std::swap(a, b);
    if (b == Program::kZero) return c;
    if (b == Program::kOne && c == Program::kZero) return a;
    if (program_.slots() == INT32_MAX) throw std::bad_alloc();
    auto [entry, fresh] = known_.try_emplace({a, b, c}, program_.slots());
    if (fresh) {
      program_.steps.push_back({a, b, c});
      facts_.push_back({std::max(facts_[a].width + facts_[b].width, facts_[c].width),
                        1 + std::max({facts_[a].depth, facts_[b].depth, facts_[c].depth})});
    }
    return entry->second;
  }

  // Ascending slots are split at their highest differing bit, so like sets get like trees.
  int32_t tree(const int32_t* first, const int32_t* last, bool adds) {
    if (last - first == 1) return *first;
    const int32_t* middle = first + (last - first) / 2;
    if (int32_t differing = *first ^ last[-1]) {
      int32_t bit = 31 - __builtin_clz(differing);
      middle = std::lower_bound(first, last, last[-1] >> bit << bit);
    }
    int32_t left = tree(first, middle, adds), right = tree(middle, last, adds);
    return adds ? step(right, Program::kOne, left) : step(left, right, Program::kZero);
  }

  int32_t conjunction() {
    slots_.clear();
    for (auto [child, _] : pairs_) slots_.push_back(child);
    return tree(slots_.data(), slots_.data() + slots_.size(), false);
  }

  // The weights of the values that share a child are added first.
  int32_t choice() {
    terms_.clear();
    for (size_t at = 0; at < pairs_.size();) {
      int32_t child = pairs_[at].first;
      for (slots_.clear(); at < pairs_.size() && pairs_[at].first == child; ++at)
        slots_.push_back(pairs_[at].second);
      terms_.emplace_back(child, tree(slots_.data(), slots_.data() + slots_.size(), true));
    }
    return sum(terms_.data(), terms_.data() + terms_.size());
  }

  int32_t sum(const Pair* first, const Pair* last) {
    constexpr int32_t kLongestChain = 4;
    if (last - first > kLongestChain) {
      const Pair* middle = first + (last - first) / 2;
      int32_t left = sum(first, middle);
      return step(sum(middle, last), Program::kOne, left);
    }
    int32_t total = Program::kZero;
    for (; first < last; ++first) total = step(first->first, first->second, total);
    return total;
  }

  void sort_into_runs() {
    int32_t first = program_.first_step;
    std::vector<std::pair<int64_t, int32_t>> keyed;
    for (int32_t slot = first; slot < program_.slots(); ++slot) {
      int64_t tier = 0;
      for (int32_t width : Program::kWidths) tier += facts_[slot].width > width;
      int64_t kind = Program::kind_of(program_.steps[slot - first]);
      keyed.emplace_back(tier << 40 | int64_t{facts_[slot].depth} << 2 | kind, slot);
    }
    std::sort(keyed.begin(), keyed.end());
    Ints renamed(program_.slots());
    std::iota(renamed.begin(), renamed.begin() + first, 0);
    std::vector<Step> sorted;
    for (size_t at = 0; at < keyed.size(); ++at) {
      auto [key, slot] = keyed[at];
      Step old = program_.steps[slot - first];
      renamed[slot] = first + static_cast<int32_t>(at);
      sorted.push_back({renamed[old.a], renamed[old.b], renamed[old.c]});
      if (at + 1 < keyed.size() && keyed[at + 1].first == key) continue;
      program_.runs.push_back({static_cast<int32_t>(at + 1), Program::Kind(key & 3)});
      for (size_t tier = key >> 40; tier < Program::kWidths.size(); ++tier)
        ++program_.narrow_runs[tier];
    }
    program_.steps = std::move(sorted);
    program_.root = renamed[program_.root];
  }

  const Circuit& circuit_;
  Ints slot_of_, slots_;
  Program program_;
  std::vector<Facts> facts_;
  std::vector<Pair> pairs_, terms_;
  std::unordered_map<Step, int32_t, StepHash> known_;
};

}  // namespace kcframe
