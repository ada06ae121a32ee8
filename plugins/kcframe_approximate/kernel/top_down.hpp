// Exact compilation, depth first, with the rules' states as the cache key.
#pragma once

#include <unordered_map>

#include "rule.hpp"

namespace kcframe::approximate {

class TopDown {
 public:
  int64_t created = 0;

  TopDown(const Diagram& within, const Rules& rules, Clock& clock)
      : within_(within), rules_(rules), clock_(clock), starting_(within.height()) {
    std::vector<Ints> domains = within.domains();
    auto each_value = [&](int32_t layer, auto&& visit) {
      for (int32_t value : domains[layer]) visit(value);
    };
    for (auto& rule : rules) {
      clock.tick(rule->arity() * rule->future_words);
      starting_[rule->scope.front()].push_back(static_cast<int32_t>(futures_.size()));
      rule->futures_over(each_value, futures_.emplace_back());
    }
  }

  // The paths of the given diagram that satisfy all the rules.
  Patch compile() {
    int32_t height = within_.height();
    Patch patch{0, std::deque<Layer>(height)};
    std::vector<std::unordered_map<Words, int32_t, VectorHash>> caches(height);
    std::vector<Frame> path;
    path.push_back({Words{0}, {}, 0});
    while (!path.empty()) {
      auto at = static_cast<int32_t>(path.size()) - 1;
      Frame& frame = path.back();
      Layer::Range out = within_.layers[at].of(static_cast<int32_t>(frame.key[0]));
      if (frame.done == out.size()) {
        Layer& layer = patch.layers[at];
        int32_t made = frame.arcs.empty() && at > 0 ? kNone : layer.width();
        layer.arcs.insert(layer.arcs.end(), frame.arcs.begin(), frame.arcs.end());
        if (made != kNone) layer.close_node(), ++created;
        if ((stored_words_ += frame.key.size() + kWordsPerEntry) > kMostWords) throw Expired();
        caches[at].emplace(std::move(frame.key), made);
        path.pop_back();
        if (at > 0) finish_arc(path.back(), at - 1, made);
      } else if (!advance(frame.key, at, out.first[frame.done])) {
        finish_arc(frame, at, kNone);
      } else if (at + 1 == height) {
        finish_arc(frame, at, 0);
      } else if (auto known = caches[at + 1].find(next_); known != caches[at + 1].end()) {
        finish_arc(frame, at, known->second);
      } else {
        path.push_back({next_, {}, 0});
      }
    }
    return patch;
  }

 private:
  static constexpr size_t kWordsPerEntry = 10, kMostWords = size_t{1} << 28;

  // A key is a vertex, then the number, depth and state of each rule that has begun and may fail.
  struct Frame {
    Words key;
    std::vector<Arc> arcs;
    int32_t done;
  };

  void finish_arc(Frame& frame, int32_t at, int32_t child) {
    Arc arc = within_.layers[at].of(static_cast<int32_t>(frame.key[0])).first[frame.done++];
    if (child != kNone) frame.arcs.push_back({arc.value, child});
  }

  // Puts the key after the arc in `next_`, unless the path is infeasible.
  bool advance(const Words& key, int32_t at, Arc arc) {
    clock_.tick(key.size() + starting_[at].size());
    next_.assign(1, arc.child);
    for (size_t read = 1; read < key.size(); read += 1 + rules_[key[read] >> 32]->state_words)
      if (!carry(key[read] >> 32, static_cast<int32_t>(key[read]), &key[read + 1], at, arc.value))
        return false;
    for (int32_t number : starting_[at]) {
      start_.resize(rules_[number]->state_words);
      rules_[number]->start(start_.data());
      if (!carry(number, 0, start_.data(), at, arc.value)) return false;
    }
    return true;
  }

  bool carry(Word number, int32_t depth, const Word* state, int32_t at, int32_t value) {
    Rule& rule = *rules_[number];
    size_t entry = next_.size();
    bool reads = rule.scope[depth] == at;
    next_.push_back(number << 32 | Word(depth + reads));
    next_.insert(next_.end(), state, state + rule.state_words);
    if (!reads) return true;
    rule.step(depth++, state, value, &next_[entry + 1]);
    int outcome =
        rule.judge(depth, &next_[entry + 1], &futures_[number][depth * rule.future_words]);
    if (outcome != (kMayHold | kMayFail)) next_.resize(entry);
    return outcome & kMayHold;
  }

  const Diagram& within_;
  const Rules& rules_;
  Clock& clock_;
  std::vector<Ints> starting_;
  std::vector<Words> futures_;
  Words next_, start_;
  size_t stored_words_ = 0;
};

}  // namespace kcframe::approximate
