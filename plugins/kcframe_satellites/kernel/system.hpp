// A finished nucleus-satellites system, and its queries. It is never changed, so threads share it.
#pragma once

#include <unordered_set>

#include "forest.hpp"

namespace kcframe::satellites {

class System {
 public:
  // The skeleton's root is the nucleus AND one decision for each variable in orbit that is not
  // free.
  System(const Circuit& skeleton, const Ints& orbit)
      : forest_(skeleton.sizes, skeleton.order), definitions_(skeleton.sizes.size()) {
    for (int32_t variable : orbit)
      definitions_.at(variable).assign(skeleton.sizes.at(variable), kTrue);
    Ints parts{skeleton.root}, made{kFalse, kTrue};
    bool joined = skeleton.root > kTrue && skeleton.labels[skeleton.root] == kAnd;
    if (joined)
      parts.assign(skeleton.children.begin() + skeleton.starts[skeleton.root],
                   skeleton.children.end());
    constexpr int32_t kSatellite = -1;
    for (int32_t node = 2; node < skeleton.node_count() - joined; ++node) {
      int32_t variable = skeleton.labels[node];
      require(variable >= 0, "a system has only decisions");
      Ints& definition = definitions_[variable];
      std::fill(definition.begin(), definition.end(), kFalse);
      std::vector<Arc> arcs;
      for (int32_t arc = skeleton.starts[node]; arc < skeleton.starts[node + 1]; ++arc) {
        int32_t child = made[skeleton.children[arc]];
        require(child != kSatellite, "a variable in orbit occurs below a satellite's root");
        if (!definition.empty())
          definition[skeleton.values[arc]] = child;
        else
          require(forest_.level(child) > forest_.level_of(variable),
                  "the diagrams do not follow the order");
        arcs.push_back({skeleton.values[arc], child});
      }
      made.push_back(definition.empty() ? forest_.builder.decide(variable, arcs) : kSatellite);
    }
    for (int32_t part : parts) {
      require(made[part] == kSatellite || nucleus_ == kTrue, "a system has one nucleus");
      if (made[part] != kSatellite) nucleus_ = made[part];
    }
  }

  const Circuit& nodes() const { return forest_.nodes(); }
  const Ints& order() const { return forest_.order(); }
  size_t nucleus_size() const { return forest_.below({nucleus_}).size(); }

  // The nucleus with only the `allowed` values, conjoined with the `included` satellites. Without
  // `mentions`, their variables are forgotten again, and the result is an ordered diagram.
  // `ambiguous` is set if a satellite allows several values somewhere.
  int32_t conjoined(Builder& out, const Ints& included, const Flags& allowed, bool mentions,
                    bool& ambiguous) const {
    Expansion expansion{*this, out, allowed, mentions, ambiguous, {}, {}};
    return expansion.run(included);
  }

  // For each value, whether a solution within `allowed` has it.
  Flags valid_values(const Flags& allowed) const {
    const Circuit& c = nodes();
    Ints narrowed;
    for (int32_t variable = 0; variable < c.variable_count(); ++variable)
      if (!definitions_[variable].empty() &&
          std::count(&allowed[c.first_value[variable]],
                     &allowed[c.first_value[variable]] + c.sizes[variable], 0))
        narrowed.push_back(variable);
    Forest conditioned(c.sizes, order());
    bool ambiguous;
    int32_t root = conjoined(conditioned.builder, narrowed, allowed, false, ambiguous);
    Flags valid(allowed.size());
    if (root == kFalse) return valid;
    mark_nucleus_values(conditioned, root, allowed, valid);
    std::unordered_set<Pair, PairHash> disjoint;
    for (int32_t variable = 0; variable < c.variable_count(); ++variable)
      for (size_t value = 0; value < definitions_[variable].size(); ++value) {
        size_t number = c.first_value[variable] + value;
        valid[number] = allowed[number] &&
                        meets(conditioned, root, definitions_[variable][value], allowed, disjoint);
      }
    return valid;
  }

  // The first value that each of these satellites allows, given one for every nucleus variable.
  Ints completion(const Ints& values, const Ints& satellites) const {
    Ints completed;
    for (int32_t variable : satellites) {
      auto holds = [&](int32_t node) {
        while (node > kTrue)
          node = forest_.child(node, nodes().labels[node], values.at(nodes().labels[node]));
        return node == kTrue;
      };
      const Ints& definition = definitions_.at(variable);
      completed.push_back(std::find_if(definition.begin(), definition.end(), holds) -
                          definition.begin());
      require(static_cast<size_t>(completed.back()) < definition.size(),
              "a satellite allows no value");
    }
    return completed;
  }

 private:
  // A state is a nucleus node, then what is left of each satellite that is not yet settled.
  struct Expansion {
    // A satellite's variable and level, then a (value, node) pair for each value still possible.
    static constexpr size_t kHeader = 2;
    const System& system;
    Builder& out;
    const Flags& allowed;
    bool mentions;
    bool& ambiguous;
    std::unordered_map<Ints, int32_t, VectorHash> numbers;
    std::vector<const Ints*> remainders;

    int32_t run(const Ints& included) {
      const Circuit& c = system.nodes();
      Ints start{system.nucleus_};
      for (int32_t variable : included) {
        Ints remainder{variable, 0};
        const Ints& definition = system.definitions_.at(variable);
        require(!definition.empty(), "the variable is not in orbit");
        for (size_t value = 0; value < definition.size(); ++value)
          if (allowed[c.first_value[variable] + value] && definition[value] != kFalse)
            remainder.insert(remainder.end(), {static_cast<int32_t>(value), definition[value]});
        start.push_back(number_of(std::move(remainder)));
      }
      return recurse<Ints, VectorHash>(
          std::move(start), [&](const Ints& state, auto& steps) { return open(state, steps); },
          [&](const Ints& state, const std::vector<Arc>& arcs) { return close(state, arcs); });
    }

    int32_t number_of(Ints remainder) {
      remainder[1] = system.forest_.bottom();
      for (size_t at = kHeader + 1; at < remainder.size(); at += 2)
        remainder[1] = std::min(remainder[1], system.forest_.level(remainder[at]));
      auto [entry, is_new] =
          numbers.try_emplace(std::move(remainder), static_cast<int32_t>(remainders.size()));
      if (is_new) remainders.push_back(&entry->first);
      return entry->second;
    }

    bool settled(int32_t number) const {
      return (*remainders[number])[1] == system.forest_.bottom();
    }

    int32_t variable_at(const Ints& state) const {
      int32_t level = system.forest_.level(state[0]);
      for (size_t at = 1; at < state.size(); ++at)
        level = std::min(level, (*remainders[state[at]])[1]);
      return system.order()[level];
    }

    template <class Steps>
    int32_t open(const Ints& state, Steps& steps) {
      if (state[0] == kFalse || state == Ints{kTrue}) return state[0];
      Ints unsettled{state[0]};
      for (size_t at = 1; at < state.size(); ++at) {
        if (remainders[state[at]]->size() == kHeader) return kFalse;
        if (!settled(state[at])) unsettled.push_back(state[at]);
      }
      if (unsettled.size() < state.size()) {
        steps.emplace_back(0, std::move(unsettled));
        return kOpen;
      }
      int32_t variable = variable_at(state);
      system.forest_.for_each_arc(state[0], variable, [&](int32_t value, int32_t child) {
        if (!allowed[system.nodes().first_value[variable] + value]) return;
        Ints& next = steps.emplace_back(value, state).second;
        next[0] = child;
        for (size_t at = 1; at < next.size(); ++at)
          if ((*remainders[next[at]])[1] == system.forest_.level_of(variable))
            next[at] = stepped(*remainders[next[at]], variable, value);
      });
      return kOpen;
    }

    int32_t stepped(const Ints& remainder, int32_t variable, int32_t value) {
      Ints next{remainder[0], 0};
      for (size_t at = kHeader; at < remainder.size(); at += 2)
        if (int32_t child = system.forest_.child(remainder[at + 1], variable, value);
            child != kFalse)
          next.insert(next.end(), {remainder[at], child});
      return number_of(std::move(next));
    }

    int32_t close(const Ints& state, const std::vector<Arc>& arcs) {
      if (std::none_of(state.begin() + 1, state.end(),
                       [&](int32_t number) { return settled(number); }))
        return out.decide(variable_at(state), arcs);
      if (!mentions) return arcs[0].child;
      Ints parts{arcs[0].child};
      for (size_t at = 1; at < state.size(); ++at) {
        if (!settled(state[at])) continue;
        const Ints& remainder = *remainders[state[at]];
        std::vector<Arc> values;
        for (size_t pair = kHeader; pair < remainder.size(); pair += 2)
          values.push_back({remainder[pair], kTrue});
        ambiguous |= values.size() > 1;
        parts.push_back(out.decide(remainder[0], values));
      }
      return out.conjoin(parts);
    }
  };

  // A value is valid if an arc has it, or if an arc skips its variable.
  void mark_nucleus_values(const Forest& conditioned, int32_t root, const Flags& allowed,
                           Flags& valid) const {
    const Circuit& c = conditioned.nodes();
    Ints skips(order().size() + 1);
    ++skips[0], --skips[conditioned.level(root)];
    for (int32_t node : conditioned.below({root}))
      for (int32_t arc = c.starts[node]; arc < c.starts[node + 1]; ++arc) {
        valid[c.value_of(node, arc)] = 1;
        ++skips[conditioned.level(node) + 1], --skips[conditioned.level(c.children[arc])];
      }
    std::partial_sum(skips.begin(), skips.end(), skips.begin());
    for (int32_t variable : order())
      if (skips[conditioned.level_of(variable)] > 0)
        std::copy_n(&allowed[c.first_value[variable]], c.sizes[variable],
                    &valid[c.first_value[variable]]);
  }

  // A conjunction that builds nothing, and stops at the first common solution.
  bool meets(const Forest& conditioned, int32_t root, int32_t definition, const Flags& allowed,
             std::unordered_set<Pair, PairHash>& disjoint) const {
    std::vector<Pair> pending{{root, definition}}, visited;
    for (Pulse pulse; !pending.empty(); pulse.tick()) {
      auto [left, right] = pending.back();
      pending.pop_back();
      if (right == kTrue) {
        for (Pair pair : visited) disjoint.erase(pair);
        return true;
      }
      if (right == kFalse || !disjoint.emplace(left, right).second) continue;
      visited.emplace_back(left, right);
      int32_t variable = order()[std::min(conditioned.level(left), forest_.level(right))];
      conditioned.for_each_arc(left, variable, [&, right = right](int32_t value, int32_t child) {
        if (allowed[nodes().first_value[variable] + value])
          pending.emplace_back(child, forest_.child(right, variable, value));
      });
    }
    return false;
  }

  Forest forest_;
  int32_t nucleus_ = kTrue;
  std::vector<Ints> definitions_;  // for each variable in orbit, the node for each value
};

}  // namespace kcframe::satellites
