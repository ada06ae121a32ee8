// What the top-down search works on: clauses, and groups of which at most one literal holds.
#pragma once

#include <algorithm>
#include <kcframe/kernel.hpp>
#include <unordered_set>
#include <utility>

namespace kcframe::search {

// Literal 2v + b says that variable v has the value b.
using Literal = int32_t;
using Ints = std::vector<int32_t>;
using Flags = std::vector<uint8_t>;

inline Literal from_dimacs(int32_t literal) {
  return literal > 0 ? 2 * literal - 1 : -2 * literal - 2;
}

inline int32_t to_dimacs(Literal literal) {
  return literal & 1 ? (literal >> 1) + 1 : -(literal >> 1) - 1;
}

// Drops a sorted clause's repeated literals; false if it always holds.
inline bool normalise_sorted(Ints& clause) {
  clause.erase(std::unique(clause.begin(), clause.end()), clause.end());
  auto opposite = [](Literal a, Literal b) { return (a ^ 1) == b; };
  return std::adjacent_find(clause.begin(), clause.end(), opposite) == clause.end();
}

struct Span {
  const int32_t *first, *last;
  const int32_t* begin() const { return first; }
  const int32_t* end() const { return last; }
  size_t size() const { return last - first; }
};

inline Span span_of(const Ints& items) { return {items.data(), items.data() + items.size()}; }

// An edge is a clause of three or more literals or, from `clause_count` on, a group.
class Formula {
 public:
  // Both lists hold DIMACS literals, with a 0 after each clause or group.
  Formula(int32_t variable_count, const Ints& clauses, const Ints& groups)
      : variables(variable_count) {
    require(variables >= 0 && variables < INT32_MAX / 4, "too many variables");
    std::vector<Ints> excluded(2 * variables);
    std::unordered_set<Ints, VectorHash> seen;
    for_each_list(clauses, [&](Ints& literals) {
      if (!normalise_sorted(literals)) return;
      if (literals.empty())
        contradictory = true;
      else if (literals.size() == 1)
        units.push_back(literals[0]);
      else if (literals.size() == 2)
        excluded[literals[0] ^ 1].push_back(literals[1] ^ 1),
            excluded[literals[1] ^ 1].push_back(literals[0] ^ 1);
      else if (seen.insert(literals).second)
        add_edge(literals);
    });
    clause_count = edge_count();
    for_each_list(groups, [&](Ints& literals) {
      require(std::adjacent_find(literals.begin(), literals.end(),
                                 [](Literal a, Literal b) { return a >> 1 == b >> 1; }) ==
                  literals.end(),
              "a group names a variable twice");
      if (literals.size() > 1) add_edge(literals);
    });
    cover_with_groups(excluded);
  }

  int32_t variables, clause_count = 0;
  bool contradictory = false;
  Ints units;

  int32_t edge_count() const { return static_cast<int32_t>(starts_.size()) - 1; }
  Span edge(int32_t number) const {
    return {literals_.data() + starts_[number], literals_.data() + starts_[number + 1]};
  }
  // The size of a table that gives each member of a group a row with all the others.
  size_t pairs_in_groups() const {
    size_t pairs = 0;
    for (int32_t number = clause_count; number < edge_count(); ++number)
      pairs += edge(number).size() * edge(number).size();
    return pairs;
  }
  bool has_few_pairs_in_groups() const { return pairs_in_groups() < kMostPairsInGroups; }

 private:
  static constexpr size_t kMostPairsInGroups = 20'000'000;

  template <class Take>
  void for_each_list(const Ints& flat, Take&& take) const {
    Ints literals;
    Pulse pulse;
    for (int32_t literal : flat) {
      require(-variables <= literal && literal <= variables, "no such variable");
      pulse.tick();
      if (literal != 0) {
        literals.push_back(from_dimacs(literal));
        continue;
      }
      std::sort(literals.begin(), literals.end());
      take(literals);
      literals.clear();
    }
  }

  void add_edge(const Ints& literals) {
    literals_.insert(literals_.end(), literals.begin(), literals.end());
    starts_.push_back(literals_.size());
  }

  // A two-literal clause is a group of two. Merging those into cliques makes a written-out "at most
  // one of n" cost n, not n squared, each time that it is read.
  void cover_with_groups(std::vector<Ints>& excluded) {
    for (Ints& others : excluded) {
      std::sort(others.begin(), others.end());
      others.erase(std::unique(others.begin(), others.end()), others.end());
    }
    std::vector<std::vector<bool>> covered;
    for (const Ints& others : excluded) covered.emplace_back(others.size());
    Pulse pulse;
    auto place = [&](Literal of, Literal other) -> int64_t {
      auto found = std::lower_bound(excluded[of].begin(), excluded[of].end(), other);
      return found != excluded[of].end() && *found == other ? found - excluded[of].begin() : -1;
    };
    Flags is_open(2 * variables);  // excluded by `first`, and in no group with it yet
    for (Literal first = 0; first < 2 * variables; ++first) {
      for (size_t at = 0; at < excluded[first].size(); ++at)
        is_open[excluded[first][at]] = !covered[first][at];
      for (Literal second : excluded[first]) {
        if (!is_open[second]) continue;
        Ints group{first, second};
        // The second's list is the quicker to read, since few of its literals are open.
        const Ints& candidates =
            excluded[excluded[second].size() < 16 * excluded[first].size() ? second : first];
        for (Literal candidate : candidates) {
          auto excludes = [&](Literal member) { return place(member, candidate) >= 0; };
          if (is_open[candidate] && std::all_of(group.begin() + 1, group.end(), excludes))
            group.push_back(candidate);
        }
        for (Literal member : group) is_open[member] = false;
        for (Literal a : group)
          for (Literal b : group)
            if (a != b) covered[a][place(a, b)] = true;
        pulse.tick(candidates.size() + group.size() * group.size());
        std::sort(group.begin(), group.end());
        add_edge(group);
      }
    }
  }

  Ints literals_;
  std::vector<size_t> starts_{0};
};

}  // namespace kcframe::search
