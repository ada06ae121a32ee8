// The search's output when components are looked up modulo a permutation.
#pragma once

#include <kcframe/builder.hpp>
#include <kcframe/search/output.hpp>
#include <optional>
#include <unordered_map>

#include "permutations.hpp"
#include "residual.hpp"

namespace kcframe::symmetry {

class Matcher : public search::Output {
 public:
  Matcher(int32_t variables, std::vector<uint64_t> colours, bool chains, int32_t rounds,
          size_t most_bytes)
      : builder(Ints(variables, 2)),
        colours_(std::move(colours)),
        chains_(chains),
        rounds_(rounds),
        bytes_left_(static_cast<int64_t>(most_bytes)) {}

  PermutingBuilder builder;

  void begin(const Formula& formula) override { residual_.emplace(formula, std::move(colours_)); }

  int32_t conjoin(Span literals, Span nodes) override {
    Ints children(nodes.begin(), nodes.end());
    if (!chains_)
      for (Literal literal : literals) children.push_back(guarded(literal, kTrue));
    int32_t node = builder.conjoin(children);
    if (chains_)
      for (Literal literal : literals) node = guarded(literal, node);
    return node;
  }

  int32_t decide(int32_t variable, int32_t if_false, int32_t if_true) override {
    return builder.decide(variable, {{0, if_false}, {1, if_true}});
  }

  int32_t recall(Span variables, Span edges) override {
    residual_->load(variables, edges);
    auto alike = unlabelled_.find(residual_->signature());
    if (alike == unlabelled_.end()) return kUnknown;
    Ints labels = residual_->labelling(rounds_, pulse_);
    std::vector<uint64_t> form = residual_->renamed(labels);
    // A component is labelled only once another with its signature has turned up.
    for (Known& known : std::exchange(alike->second, {})) {
      load(known);
      known.labels = residual_->labelling(rounds_, pulse_);
      uint64_t hash = VectorHash{}(residual_->renamed(known.labels));
      labelled_.try_emplace(hash, std::move(known));
    }
    auto match = labelled_.find(VectorHash{}(form));
    if (match == labelled_.end()) return kUnknown;
    // Signatures and hashes only filter; the clauses decide.
    load(match->second);
    return residual_->renamed(match->second.labels) == form ? permuted(match->second, labels)
                                                            : kUnknown;
  }

  void remember(Span variables, Span edges, int32_t node) override {
    if ((bytes_left_ -= sizeof(Known) + sizeof(int32_t) * (2 * variables.size() + edges.size())) <
        0)
      return;
    residual_->load(variables, edges);
    unlabelled_[residual_->signature()].push_back(
        {{variables.begin(), variables.end()}, {edges.begin(), edges.end()}, {}, node});
  }

 private:
  struct Known {
    Ints variables, edges, labels;
    int32_t node;
  };

  int32_t guarded(Literal literal, int32_t node) {
    return builder.decide(literal >> 1, {{literal & 1, node}});
  }

  void load(const Known& known) {
    residual_->load(search::span_of(known.variables), search::span_of(known.edges));
  }

  int32_t permuted(const Known& known, const Ints& labels) {
    Entries moved;
    for (size_t at = 0; at < labels.size(); ++at)
      if (Literal from = known.labels[at]; from != labels[at])
        moved.emplace_back(from | 1, labels[at] ^ (~from & 1));
    std::sort(moved.begin(), moved.end());
    return builder.permuted(known.node, moved);
  }

  std::vector<uint64_t> colours_;
  std::optional<Residual> residual_;
  bool chains_;
  int32_t rounds_;
  int64_t bytes_left_;
  std::unordered_map<uint64_t, std::vector<Known>> unlabelled_;  // by signature
  std::unordered_map<uint64_t, Known> labelled_;                 // by the hash of the renamed edges
  Pulse pulse_;
};

}  // namespace kcframe::symmetry
