// Exact compilation, depth first, with the rules' states as the cache key.
#pragma once

#include <unordered_map>

#include "rule.hpp"

namespace kcframe::approximate {

class TopDown {
 public:
  int64_t created = 0;
  bool complete = true;

  TopDown(const Diagram& within, const Rules& rules, Clock& clock)
      : within_(within),
        rules_(rules),
        clock_(clock),
        starting_(within.height()),
        caches_(within.height()) {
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

  // The paths of the given diagram that satisfy all the rules; if the budget ends first, those
  // that were found by then.
  Patch compile() {
    patch_.layers.resize(within_.height());
    path_.push_back({Words{0}, {}, 0});
    try {
      while (!path_.empty()) go_on();
    } catch (const Expired&) {
      complete = false;
      while (!path_.empty()) close_frame();
    }
    return std::move(patch_);
  }

 private:
  static constexpr size_t kWordsPerEntry = 10, kMostWords = size_t{1} << 27;

  // A key is a vertex, then the number, depth and state of each rule that has begun and may fail.
  struct Frame {
    Words key;
    std::vector<Arc> arcs;
    int32_t done;
  };

  int32_t layer() const { return static_cast<int32_t>(path_.size()) - 1; }
  Layer::Range arcs() const {
    return within_.layers[layer()].of(static_cast<int32_t>(path_.back().key[0]));
  }

  void go_on() {
    if (stored_words_ > kMostWords) throw Expired();
    int32_t at = layer();
    if (path_.back().done == arcs().size()) return close_frame();
    if (!advance(path_.back().key, at, arcs().first[path_.back().done])) return finish_arc(kNone);
    if (at + 1 == within_.height()) return finish_arc(0);
    auto known = caches_[at + 1].find(next_);
    if (known != caches_[at + 1].end()) return finish_arc(known->second);
    stored_words_ += next_.size() + kWordsPerEntry;
    path_.push_back({next_, {}, 0});
  }

  // A vertex is made only once its children are, and only if it has any.
  void close_frame() {
    Frame& frame = path_.back();
    Layer& own = patch_.layers[layer()];
    int32_t made = frame.arcs.empty() ? kNone : own.width();
    own.arcs.insert(own.arcs.end(), frame.arcs.begin(), frame.arcs.end());
    if (made != kNone) own.close_node(), ++created;
    caches_[layer()].emplace(std::move(frame.key), made);
    path_.pop_back();
    if (!path_.empty()) finish_arc(made);
  }

  void finish_arc(int32_t child) {
    Arc arc = arcs().first[path_.back().done++];
    if (child != kNone) path_.back().arcs.push_back({arc.value, child});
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
  std::vector<std::unordered_map<Words, int32_t, VectorHash>> caches_;
  std::vector<Words> futures_;
  std::vector<Frame> path_;
  Patch patch_;
  Words next_, start_;
  size_t stored_words_ = 0;
};

}  // namespace kcframe::approximate
