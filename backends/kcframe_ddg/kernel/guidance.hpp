// A tree decomposition's advice on branching: variables near its root split the formula soonest.
#pragma once

#include <cmath>
#include <kcframe/min_fill.hpp>
#include <kcframe/search/formula.hpp>
#include <utility>

namespace kcframe::search {

using Graph = MinFill::Graph;

// Joins the unset variables that share an edge which is not yet satisfied.
inline Graph primal_graph(const Formula& formula, const int8_t* truth) {
  // A clique on a wider edge would take square space, so its variables are only chained.
  constexpr size_t kWidestClique = 1000;
  std::vector<Ints> scopes, scopes_of(formula.variables);
  for (int32_t number = 0; number < formula.edge_count(); ++number) {
    Span edge = formula.edge(number);
    if (std::any_of(edge.begin(), edge.end(), [&](Literal literal) { return truth[literal] > 0; }))
      continue;
    Ints scope;
    for (Literal literal : edge)
      if (truth[literal] == 0) scope.push_back(literal >> 1);
    size_t length = scope.size() > kWidestClique ? 2 : scope.size();
    for (size_t at = 0; length > 1 && at + length <= scope.size(); ++at)
      for (int32_t variable : scopes.emplace_back(&scope[at], &scope[at] + length))
        scopes_of[variable].push_back(scopes.size() - 1);
  }
  Graph graph(formula.variables);
  Ints last_seen_by(formula.variables, -1);
  Pulse pulse;
  for (int32_t variable = 0; variable < formula.variables; ++variable) {
    last_seen_by[variable] = variable;
    for (int32_t scope : scopes_of[variable]) {
      for (int32_t other : scopes[scope])
        if (std::exchange(last_seen_by[other], variable) != variable)
          graph[variable].push_back(other);
      pulse.tick(scopes[scope].size());
    }
  }
  return graph;
}

class Guidance {
 public:
  // From a min-fill elimination, rooted at its centre; or from a given one, rooted at its end.
  explicit Guidance(const Graph& graph, Ints given = {})
      : order(std::move(given)), centred_(order.empty()), depths_(graph.size(), kUnranked) {
    constexpr uint64_t kEffort = 500'000'000;
    MinFill elimination(graph, kEffort);
    if (centred_)
      order = elimination.run();
    else
      elimination.follow(order);
    bags_ = elimination.take_later_neighbours();
    link_bags();
    std::reverse(order.begin(), order.end());
    done_.resize(bags_.size());
    sizes_.resize(bags_.size());
    for (int32_t bag : order)
      if (!done_[bag]) centred_ ? rank_from_centre(bag, 0) : rank(walk(bag), 0);
    // The narrower the decomposition is for the formula's size, the more it outweighs VSADS.
    double size =
        std::max<double>(1, std::count_if(graph.begin(), graph.end(),
                                          [](const Ints& others) { return !others.empty(); }));
    weight_ = 100 * std::exp(std::min(20.0, size / width_)) / size;
  }

  Ints order;  // the reverse of the elimination

  double priority(int32_t variable) const { return -weight_ * depths_[variable]; }

 private:
  static constexpr int32_t kUnranked = -1;
  struct Visit {
    int32_t bag, parent, depth;
  };

  // A variable's bag is itself and its later neighbours, and hangs below the first of those.
  void link_bags() {
    Ints place(order.size());
    for (size_t at = 0; at < order.size(); ++at) place[order[at]] = static_cast<int32_t>(at);
    links_.resize(order.size());
    for (int32_t variable : order) {
      Ints& bag = bags_[variable];
      if (!bag.empty()) {
        int32_t parent = *std::min_element(
            bag.begin(), bag.end(), [&](int32_t a, int32_t b) { return place[a] < place[b]; });
        links_[parent].push_back(variable);
        links_[variable].push_back(parent);
      }
      bag.push_back(variable);
      width_ = std::max(width_, bag.size());
    }
  }

  // Breadth first. A bag that only adds a variable to the one before it lies no deeper, unless a
  // dissection's separator ends there.
  std::vector<Visit> walk(int32_t start) const {
    std::vector<Visit> visits{{start, -1, 0}};
    for (size_t at = 0; at < visits.size(); ++at) {
      Visit visit = visits[at];
      for (int32_t next : links_[visit.bag])
        if (next != visit.parent && !done_[next])
          visits.push_back({next, visit.bag,
                            visit.depth + (bags_[next].size() <= bags_[visit.bag].size() ||
                                           (!centred_ && links_[visit.bag].size() > 2))});
    }
    return visits;
  }

  int32_t centre_of(int32_t start) {
    std::vector<Visit> visits = walk(start);
    for (Visit visit : visits) sizes_[visit.bag] = 1;
    for (auto visit = visits.rbegin();; ++visit) {
      if (2 * sizes_[visit->bag] > visits.size()) return visit->bag;
      sizes_[visit->parent] += sizes_[visit->bag];
    }
  }

  void rank(const std::vector<Visit>& visits, int32_t depth) {
    for (Visit visit : visits) {
      done_[visit.bag] = 1;
      for (int32_t variable : bags_[visit.bag])
        if (depths_[variable] == kUnranked) depths_[variable] = depth + visit.depth;
    }
  }

  // A very long, thin tree is halved again and again: walking along it would take square time.
  void rank_from_centre(int32_t start, int32_t depth) {
    std::vector<Visit> visits = walk(centre_of(start));
    if (static_cast<size_t>(visits.back().depth) >
        16 + (size_t{1} << std::min<size_t>(width_ + 3, 40)))
      visits.resize(1);
    rank(visits, depth);
    for (int32_t next : links_[visits[0].bag])
      if (!done_[next]) rank_from_centre(next, depth + 1);
  }

  bool centred_;
  Ints depths_;  // for each variable, of the highest bag that holds it
  std::vector<Ints> bags_, links_;
  std::vector<uint8_t> done_;
  std::vector<size_t> sizes_;
  size_t width_ = 1;
  double weight_;
};

}  // namespace kcframe::search
