// Which values lie on a path that satisfies all the rules. One depth-first walk makes no vertex,
// and turns only to where a value still lacks such a path.
#pragma once

#include "futures.hpp"

namespace kcframe::approximate {

class SupportSearch {
 public:
  SupportSearch(const Diagram& diagram, const Rules& rules, Clock& clock)
      : diagram_(diagram), clock_(clock), active_(diagram.height()), wanted_(diagram.height() + 1) {
    size_t words = 0;
    for (auto& rule : rules) {
      futures_.emplace_back(diagram, *rule, clock);
      size_t before = words;
      rule->start(&*states_.insert(states_.end(), rule->state_words, 0));
      for (int32_t at = rule->scope.front(), depth = 0; depth < rule->arity(); ++at) {
        bool reads = rule->scope[depth] == at;
        words += rule->state_words;
        active_[at].push_back({rule.get(), futures_.size() - 1, before, words, depth, reads});
        before = words, depth += reads;
      }
      words += rule->state_words;
      states_.resize(words);
    }
    for (int32_t size : diagram.sizes) supported_.emplace_back(size);
    wanted_.back() = {0};
  }

  std::vector<Flags> find() {
    mark_wanted();
    std::vector<Frame> path{{0, 0, false}};
    while (!path.empty()) {
      auto at = static_cast<int32_t>(path.size()) - 1;
      Frame& frame = path.back();
      if (at == diagram_.height()) {
        for (int32_t layer = 0; layer < at; ++layer) {
          supported_[layer][arcs(layer, path[layer]).first[path[layer].done - 1].value] = 1;
          path[layer].has_news = false;
        }
        mark_wanted();
        path.pop_back();
      } else if (frame.done == arcs(at, frame).size()) {
        path.pop_back();
      } else {
        Arc arc = arcs(at, frame).first[frame.done++];
        bool has_news = frame.has_news || !supported_[at][arc.value];
        if ((has_news || wanted_[at + 1][arc.child]) && feasible(at, arc))
          path.push_back({arc.child, 0, has_news});
      }
    }
    return supported_;
  }

 private:
  struct Frame {
    int32_t node, done;
    bool has_news;  // whether the path so far has a value without support
  };
  // A rule at one layer, with where its states above and below that layer are kept.
  struct Visit {
    Rule* rule;
    size_t number, above, below;
    int32_t depth;
    bool reads;
  };

  Layer::Range arcs(int32_t at, const Frame& frame) const {
    return diagram_.layers[at].of(frame.node);
  }

  bool feasible(int32_t at, Arc arc) {
    clock_.tick(1 + active_[at].size());
    for (const Visit& v : active_[at]) {
      Word* state = &states_[v.below];
      if (v.reads)
        v.rule->step(v.depth, &states_[v.above], arc.value, state);
      else
        std::copy_n(&states_[v.above], v.rule->state_words, state);
      const Word* future = futures_[v.number].at(at + 1, arc.child);
      if (!(v.rule->judge(v.depth + v.reads, state, future) & kMayHold)) return false;
    }
    return true;
  }

  // The vertices with an unsupported value somewhere below.
  void mark_wanted() {
    for (int32_t at = diagram_.height() - 1; at >= 0; --at) {
      const Layer& layer = diagram_.layers[at];
      clock_.tick(1 + layer.arcs.size() / 8);
      wanted_[at].assign(layer.width(), 0);
      for (int32_t node = 0; node < layer.width(); ++node)
        for (Arc arc : layer.of(node))
          wanted_[at][node] |= !supported_[at][arc.value] || wanted_[at + 1][arc.child];
    }
  }

  const Diagram& diagram_;
  Clock& clock_;
  std::vector<Futures> futures_;
  std::vector<std::vector<Visit>> active_;
  std::vector<Flags> supported_, wanted_;
  Words states_;
};

}  // namespace kcframe::approximate
