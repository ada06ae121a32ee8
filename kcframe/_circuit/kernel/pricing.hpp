// Turns a smooth circuit, and costs that depend on several variables at once, into a circuit with
// the same solutions and a cost on each arc. A node is copied once for each set of unsettled costs
// that reaches it.
#pragma once

#include <map>
#include <set>
#include <unordered_map>

#include "passes.hpp"

namespace kcframe {

// `amount` is charged when all of `values` (ascending value numbers) are taken.
struct Term {
  Ints values;
  Cost amount;
};

class Pricer {
 public:
  explicit Pricer(const Circuit& smooth) : in_(smooth), owner_(smooth.sizes.size()) {
    for (int32_t variable = 0; variable < in_.variable_count(); ++variable)
      variable_of_.insert(variable_of_.end(), in_.sizes[variable], variable);
  }

  Circuit run(const std::vector<Term>& terms) {
    constexpr int32_t kMostCases = 4096;
    drafts_ = {{kOr, {}}, {kAnd, {}}, {kOr, {}}};
    split(Flags(in_.value_count(), 1), terms, kMostCases);
    return sorted();
  }

 private:
  static constexpr int32_t kRoot = 2;
  struct PricedArc {
    int32_t value, child;
    Cost cost;
  };
  struct Draft {
    int32_t label;
    std::vector<PricedArc> arcs;
  };
  // Unsettled terms: the number of what is left to be taken, and the amount.
  using Unsettled = std::vector<std::pair<int32_t, Cost>>;
  struct Task {
    int32_t draft;
    Ints nodes;
    Unsettled unsettled;
  };

  // Takes cases on a variable that most costs depend on, such as a car's version: wherever it lies
  // in the circuit, fixing it first leaves little unsettled.
  void split(const Flags& allowed, const std::vector<Term>& terms, int32_t most_cases) {
    Existence ring{allowed};
    alive_ = upward(in_, ring);
    if (!alive_[in_.root]) return;
    Flags valid = per_value(in_, ring, alive_);
    Ints open_values(in_.sizes.size());
    for (size_t value = 0; value < valid.size(); ++value)
      open_values[variable_of_[value]] += valid[value];
    std::vector<Term> left;
    for (const Term& term : terms) {
      if (!std::all_of(term.values.begin(), term.values.end(),
                       [&](int32_t value) { return valid[value]; }))
        continue;
      left.push_back({{}, term.amount});
      for (int32_t value : term.values)
        if (open_values[variable_of_[value]] > 1) left.back().values.push_back(value);
    }
    pulse_.tick(terms.size() + in_.children.size());
    int32_t hub = hub_of(left);
    if (hub < 0 || open_values[hub] > most_cases) return price_case(std::move(valid), left);
    for (int32_t value = in_.first_value[hub]; value < in_.first_value[hub + 1]; ++value) {
      if (!valid[value]) continue;
      Flags narrowed = valid;
      std::fill_n(narrowed.begin() + in_.first_value[hub], in_.sizes[hub], 0);
      narrowed[value] = 1;
      split(narrowed, left, most_cases / open_values[hub]);
    }
  }

  int32_t hub_of(const std::vector<Term>& terms) const {
    std::set<Ints> scopes;
    for (const Term& term : terms) {
      Ints scope;
      for (int32_t value : term.values) scope.push_back(variable_of_[value]);
      if (scope.size() > 1) scopes.insert(std::move(scope));
    }
    if (scopes.empty()) return -1;
    std::vector<size_t> uses(in_.sizes.size());
    for (const Ints& scope : scopes)
      for (int32_t variable : scope) ++uses[variable];
    auto most = std::max_element(uses.begin(), uses.end());
    return *most >= 4 && *most * 3 >= scopes.size() ? static_cast<int32_t>(most - uses.begin())
                                                    : -1;
  }

  void price_case(Flags valid, const std::vector<Term>& terms) {
    valid_ = std::move(valid);
    value_costs_.assign(valid_.size(), 0);
    plain_.assign(in_.node_count(), -1);
    plain_[kTrue] = kTrue;
    known_.clear();
    Cost constant = 0;
    Unsettled unsettled;
    for (const Term& term : terms) {
      if (term.values.empty())
        constant += term.amount;
      else if (term.values.size() == 1)
        value_costs_[term.values[0]] += term.amount;
      else
        unsettled.emplace_back(number_of(term.values), term.amount);
    }
    int32_t top = draft_for({in_.root}, std::move(unsettled));
    drafts_[kRoot].arcs.push_back({0, top, constant});
    while (!tasks_.empty()) {
      Task task = std::move(tasks_.back());
      tasks_.pop_back();
      Draft draft = task.unsettled.empty() ? branch(task, 0) : decompose(task);
      drafts_[task.draft] = std::move(draft);
    }
  }

  int32_t number_of(const Ints& values) {
    auto [entry, is_new] = numbers_.try_emplace(values, static_cast<int32_t>(remainders_.size()));
    if (is_new) remainders_.push_back(&entry->first);
    return entry->second;
  }

  // The draft for the conjunction of `nodes` under `unsettled`; a new one is filled in later.
  int32_t draft_for(Ints nodes, Unsettled unsettled) {
    std::sort(nodes.begin(), nodes.end());
    std::sort(unsettled.begin(), unsettled.end());
    Unsettled merged;
    for (auto [number, amount] : unsettled) {
      if (merged.empty() || merged.back().first != number) merged.emplace_back(number, 0);
      if ((merged.back().second += amount) == 0) merged.pop_back();
    }
    int32_t* draft = &plain_[nodes[0]];
    if (nodes.size() > 1 || !merged.empty()) {
      std::vector<int64_t> key(nodes.begin(), nodes.end());
      key.push_back(-1);
      for (auto [number, amount] : merged)
        key.insert(key.end(),
                   {number, static_cast<int64_t>(amount >> 64), static_cast<int64_t>(amount)});
      draft = &known_.try_emplace(std::move(key), -1).first->second;
    }
    pulse_.tick(nodes.size() + unsettled.size());
    if (*draft >= 0) return *draft;
    *draft = static_cast<int32_t>(drafts_.size());
    drafts_.push_back({kAnd, {}});
    if (merged.empty() && nodes.size() > 1) {
      int32_t conjunction = *draft;
      for (int32_t node : nodes) {
        int32_t child = draft_for({node}, {});
        drafts_[conjunction].arcs.push_back({0, child, 0});
      }
    } else {
      tasks_.push_back({*draft, std::move(nodes), std::move(merged)});
    }
    return *draft;
  }

  // Groups the nodes that unsettled terms tie together; a single group is branched on.
  Draft decompose(Task& task) {
    flatten(task.nodes);
    Ints leader(task.nodes.size()), uses(task.nodes.size());
    std::iota(leader.begin(), leader.end(), 0);
    auto find = [&](int32_t item) {
      while (leader[item] != item) item = leader[item] = leader[leader[item]];
      return item;
    };
    auto item_of = [&](int32_t value) { return owner_[variable_of_[value]]; };
    for (auto [number, amount] : task.unsettled)
      for (int32_t value : *remainders_[number]) {
        leader[find(item_of(value))] = find(item_of(remainders_[number]->front()));
        ++uses[item_of(value)];
      }
    std::map<int32_t, Task> groups;
    for (size_t item = 0; item < task.nodes.size(); ++item)
      groups[find(item)].nodes.push_back(task.nodes[item]);
    if (groups.size() == 1)
      return branch(task, std::max_element(uses.begin(), uses.end()) - uses.begin());
    for (auto term : task.unsettled)
      groups[find(item_of(remainders_[term.first]->front()))].unsettled.push_back(term);
    Draft draft{kAnd, {}};
    for (auto& [_, group] : groups)
      draft.arcs.push_back({0, draft_for(std::move(group.nodes), std::move(group.unsettled)), 0});
    return draft;
  }

  // Replaces AND nodes by their children, and notes which of the nodes holds each variable.
  void flatten(Ints& nodes) {
    Ints pending = std::move(nodes), below;
    nodes.clear();
    while (!pending.empty()) {
      int32_t node = pending.back();
      pending.pop_back();
      if (in_.labels[node] != kAnd)
        nodes.push_back(node);
      else
        pending.insert(pending.end(), in_.children.begin() + in_.starts[node],
                       in_.children.begin() + in_.starts[node + 1]);
    }
    for (size_t item = 0; item < nodes.size(); ++item)
      for (below = {nodes[item]}; !below.empty(); pulse_.tick()) {
        int32_t node = below.back(), label = in_.labels[node];
        below.pop_back();
        if (label >= 0) owner_[label] = static_cast<int32_t>(item);
        // The circuit is smooth, so one branch of a choice meets all its variables.
        auto first = in_.children.begin() + in_.starts[node];
        below.insert(below.end(), first,
                     label == kAnd ? in_.children.begin() + in_.starts[node + 1] : first + 1);
      }
  }

  Draft branch(const Task& task, size_t item) {
    int32_t node = task.nodes[item];
    Draft draft{in_.labels[node], {}};
    for (int32_t arc = in_.starts[node]; arc < in_.starts[node + 1]; ++arc) {
      int32_t taken = in_.value_of(node, arc);
      if (!alive_[in_.children[arc]] || (taken >= 0 && !valid_[taken])) continue;
      Cost cost = taken < 0 ? 0 : value_costs_[taken];
      Unsettled unsettled;
      for (auto [number, amount] : task.unsettled) {
        const Ints& values = *remainders_[number];
        auto met = std::find_if(values.begin(), values.end(),
                                [&](int32_t value) { return variable_of_[value] == draft.label; });
        if (met == values.end()) {
          unsettled.emplace_back(number, amount);
        } else if (*met == taken && values.size() == 1) {
          cost += amount;
        } else if (*met == taken) {
          Ints rest = values;
          rest.erase(rest.begin() + (met - values.begin()));
          unsettled.emplace_back(number_of(rest), amount);
        }
      }
      Ints nodes = task.nodes;
      nodes[item] = in_.children[arc];
      draft.arcs.push_back(
          {in_.values[arc], draft_for(std::move(nodes), std::move(unsettled)), cost});
    }
    return draft;
  }

  // The drafts as a circuit, children first.
  Circuit sorted() {
    Circuit out(in_.sizes);
    Ints renamed(drafts_.size(), -1);
    renamed[kTrue] = kTrue;
    std::vector<std::pair<int32_t, size_t>> path{{kRoot, 0}};
    while (!path.empty()) {
      pulse_.tick();
      auto [at, next] = path.back();
      const Draft& draft = drafts_[at];
      if (next < draft.arcs.size()) {
        ++path.back().second;
        if (renamed[draft.arcs[next].child] < 0) path.emplace_back(draft.arcs[next].child, 0);
        continue;
      }
      path.pop_back();
      if (out.children.size() + draft.arcs.size() >= INT32_MAX) throw std::bad_alloc();
      out.root = renamed[at] = out.node_count();
      out.labels.push_back(draft.label);
      for (PricedArc arc : draft.arcs) {
        out.children.push_back(renamed[arc.child]);
        out.values.push_back(arc.value);
        out.costs.push_back(arc.cost);
      }
      out.starts.push_back(static_cast<int32_t>(out.children.size()));
    }
    return out;
  }

  const Circuit& in_;
  Ints variable_of_, owner_, plain_;
  Flags alive_, valid_;
  Costs value_costs_;
  std::vector<Draft> drafts_;
  std::vector<Task> tasks_;
  std::unordered_map<std::vector<int64_t>, int32_t, VectorHash> known_;
  std::unordered_map<Ints, int32_t, VectorHash> numbers_;
  std::vector<const Ints*> remainders_;
  Pulse pulse_;
};

}  // namespace kcframe
