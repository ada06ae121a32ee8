// Splits what is left of a component after a decision into parts that share no variable.
#pragma once

#include "cache.hpp"

namespace kcframe::search {

// Places in the splitter's pool: ascending variables, then ascending edges.
struct Component {
  size_t variables, edges, end;
};

class Splitter {
 public:
  Splitter(const Formula& formula, const int8_t* truth, bool splits)
      : formula_(formula),
        truth_(truth),
        splits_(splits),
        leader_(formula.variables),
        part_of_(formula.variables),
        occurrences_(formula.variables),
        open_(formula.variables + 1) {}

  // An edge is listed as twice its number, plus one for a clause that has lost a literal.
  Span variables(const Component& c) const {
    return {pool_.data() + c.variables, pool_.data() + c.edges};
  }
  Span edges(const Component& c) const { return {pool_.data() + c.edges, pool_.data() + c.end}; }
  // In the edges that were left at the variable's last split.
  int32_t occurrences(int32_t variable) const { return occurrences_[variable]; }
  size_t used() const { return used_; }
  void release_to(size_t used) { used_ = used; }

  Component whole() {
    for (int32_t variable = 0; variable < formula_.variables; ++variable) pool_.push_back(variable);
    for (int32_t edge = 0; edge < formula_.edge_count(); ++edge) pool_.push_back(2 * edge);
    return {0, static_cast<size_t>(formula_.variables), used_ = pool_.size()};
  }

  std::string_view key(const Component& component) {
    key_.begin(component.end - component.variables);
    for (int32_t variable : variables(component)) key_.add(variable);
    key_.next_list();
    for (int32_t edge : edges(component))
      if (edge & 1) key_.add(edge >> 1);
    return key_.view();
  }

  // Appends the literals that are now set to `implied`, and the parts to `parts`.
  void split(Component whole, Ints& implied, std::vector<Component>& parts) {
    if (size_t needed = used_ + whole.end - whole.variables; pool_.size() < needed)
      pool_.resize(needed + needed / 2);
    unset_.clear();
    for (int32_t variable : variables(whole)) {
      if (truth_[2 * variable] != 0) {
        implied.push_back(2 * variable + (truth_[2 * variable] < 0));
        continue;
      }
      unset_.push_back(variable);
      leader_[variable] = variable;
      occurrences_[variable] = 0;
    }
    join_along(edges(whole));
    size_t first = parts.size();
    // The parts' sizes are counted in the fields that then become their places.
    for (int32_t variable : unset_) {
      if (occurrences_[variable] == 0) continue;
      if (leader_[variable] == variable && (splits_ || parts.size() == first)) {
        part_of_[variable] = static_cast<int32_t>(parts.size());
        parts.push_back({0, 0, 0});
      } else {
        part_of_[variable] = splits_ ? part_of_[leader_[variable]] : static_cast<int32_t>(first);
      }
      ++parts[part_of_[variable]].edges;
    }
    for (auto [edge, variable] : left_) ++parts[part_of_[variable]].end;
    for (size_t at = first; at < parts.size(); ++at) {
      Component counts = parts[at];
      parts[at] = {used_, used_, used_ + counts.edges};
      used_ += counts.edges + counts.end;
    }
    for (int32_t variable : unset_)
      if (occurrences_[variable] > 0) pool_[parts[part_of_[variable]].edges++] = variable;
    for (auto [edge, variable] : left_) pool_[parts[part_of_[variable]].end++] = edge;
  }

 private:
  // A leader is always a lower variable, so one ascending pass labels the parts.
  int32_t find(int32_t variable) {
    while (leader_[variable] != variable) variable = leader_[variable] = leader_[leader_[variable]];
    return variable;
  }

  void join_along(Span listed) {
    left_.clear();
    int32_t* open = open_.data();
    for (int32_t entry : listed) {
      int32_t number = entry >> 1, count = 0;
      Span edge = formula_.edge(number);
      if (edge.size() == 2) {
        // After propagation, a pair with a set literal is settled.
        if (truth_[edge.first[0]] | truth_[edge.first[1]]) continue;
        int32_t a = edge.first[0] >> 1, b = edge.first[1] >> 1;
        left_.emplace_back(entry, a);
        ++occurrences_[a], ++occurrences_[b];
        a = find(a), b = find(b);
        leader_[std::max(a, b)] = std::min(a, b);
        continue;
      }
      bool satisfied = false;
      for (Literal literal : edge) {
        int8_t truth = truth_[literal];
        open[count] = literal >> 1;
        count += truth == 0;
        satisfied |= truth > 0;
      }
      if (satisfied || count < 2) continue;
      bool is_clause = number < formula_.clause_count;
      left_.emplace_back(2 * number + (is_clause && static_cast<size_t>(count) < edge.size()),
                         open[0]);
      int32_t weight = is_clause ? 1 : count - 1, leader = find(open[0]);
      occurrences_[open[0]] += weight;
      for (int32_t at = 1; at < count; ++at) {
        occurrences_[open[at]] += weight;
        int32_t other = find(open[at]);
        leader_[std::max(leader, other)] = std::min(leader, other);
        leader = std::min(leader, other);
      }
    }
  }

  const Formula& formula_;
  const int8_t* truth_;
  bool splits_;
  Ints pool_, leader_, part_of_, occurrences_, open_, unset_;
  std::vector<std::pair<int32_t, int32_t>>
      left_;  // each edge that still binds, and one of its variables
  size_t used_ = 0;
  Key key_;
};

}  // namespace kcframe::search
