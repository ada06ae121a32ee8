// A rule's future at each vertex, from its first layer to the one after its last.
#pragma once

#include "rule.hpp"

namespace kcframe::approximate {

class Futures {
 public:
  Futures(const Diagram& diagram, Rule& rule, Clock& clock)
      : first_(rule.scope.front()), words_(rule.future_words) {
    int32_t end = rule.scope.back() + 1;
    by_layer_.resize(end - first_ + 1);
    for (int32_t layer = first_; layer <= end; ++layer)
      by_layer_[layer - first_].resize(diagram.width(layer) * words_);
    for (int32_t node = 0; node < diagram.width(end); ++node) rule.end(at(end, node));
    Words through(words_);
    for (int32_t layer = end - 1, depth = rule.arity() - 1; layer >= first_; --layer) {
      bool reads = rule.scope[depth] == layer;
      for (int32_t node = 0; node < diagram.width(layer); ++node) {
        int32_t previous = kNone;
        for (Arc arc : diagram.layers[layer].of(node)) {
          if (!reads && arc.child == previous) continue;
          clock.tick(words_);
          const Word* later = at(layer + 1, arc.child);
          if (reads) rule.before(depth, arc.value, later, through.data()), later = through.data();
          if (previous == kNone)
            std::copy_n(later, words_, at(layer, node));
          else
            rule.join(at(layer, node), later);
          previous = arc.child;
        }
      }
      depth -= reads;
    }
  }

  Word* at(int32_t layer, int32_t node) { return by_layer_[layer - first_].data() + node * words_; }

 private:
  int32_t first_;
  size_t words_;
  std::vector<Words> by_layer_;
};

}  // namespace kcframe::approximate
