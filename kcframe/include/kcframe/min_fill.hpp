// Greedy vertex elimination, which yields a tree decomposition.
#pragma once

#include <algorithm>
#include <cmath>
#include <kcframe/kernel.hpp>
#include <queue>
#include <tuple>

namespace kcframe {

// Eliminates the vertex that adds fewest edges first. Each vertex's count of edges among its
// neighbours is kept up to date, so a step costs about what it adds.
class MinFill {
 public:
  using Graph = std::vector<std::vector<int32_t>>;

  // The lists must be symmetric, with no loop or repeat. Past `effort`, the rest go as last ranked.
  // A vertex of a higher tier goes after all those of a lower.
  MinFill(Graph graph, uint64_t effort, std::vector<int32_t> tiers = {})
      : graph_(std::move(graph)),
        tiers_(tiers.empty() ? std::vector<int32_t>(graph_.size()) : std::move(tiers)),
        effort_(effort),
        triangles_(graph_.size()),
        degrees_(graph_.size()),
        marks_(graph_.size()),
        gone_(graph_.size()),
        touched_(graph_.size()) {}

  // With a seed, each vertex's fill is overrated by a random share, which gives another order.
  std::vector<int32_t> run(uint64_t seed = 0) {
    seed_ = seed;
    count_triangles();
    for (size_t vertex = 0; vertex < graph_.size(); ++vertex) queue_.push(key(vertex));
    std::vector<int32_t> order;
    while (!queue_.empty()) {
      Key top = queue_.top();
      queue_.pop();
      int32_t vertex = std::get<3>(top);
      if (gone_[vertex] || top != key(vertex)) continue;
      order.push_back(vertex);
      eliminate(vertex);
    }
    return order;
  }

  // In place of `run`: eliminates in a given order.
  void follow(const std::vector<int32_t>& order) {
    count_triangles();
    for (int32_t vertex : order) eliminate(vertex);
  }

  uint64_t work() const { return pulse_.work(); }
  bool gave_up() const { return pulse_.work() >= effort_; }

  // Afterwards, each vertex's neighbours at its elimination; none if the effort ran out first.
  Graph take_later_neighbours() { return std::move(graph_); }

 private:
  using Key = std::tuple<int32_t, int64_t, int64_t, int32_t>;

  int64_t fill(size_t vertex) const {
    return degrees_[vertex] * (degrees_[vertex] - 1) / 2 - triangles_[vertex];
  }

  Key key(size_t vertex) const {
    int64_t overrating = seed_ ? 256 + mix(mix(seed_, vertex), 1) % 128 : 1;
    return {tiers_[vertex], overrating * fill(vertex), degrees_[vertex],
            static_cast<int32_t>(vertex)};
  }

  // Drops eliminated vertices from a list as it is read.
  const std::vector<int32_t>& neighbours(int32_t vertex) {
    auto& list = graph_[vertex];
    pulse_.tick(list.size());
    if (list.size() != static_cast<size_t>(degrees_[vertex]))
      list.erase(
          std::remove_if(list.begin(), list.end(), [&](int32_t other) { return gone_[other]; }),
          list.end());
    return list;
  }

  void mark(const std::vector<int32_t>& vertices) {
    ++mark_;
    for (int32_t vertex : vertices) marks_[vertex] = mark_;
  }

  void touch(int32_t vertex) {
    if (!touched_[vertex]) changed_.push_back(vertex);
    touched_[vertex] = 1;
  }

  void count_triangles() {
    Graph higher(graph_.size());
    for (size_t vertex = 0; vertex < graph_.size(); ++vertex)
      degrees_[vertex] = graph_[vertex].size();
    for (size_t vertex = 0; vertex < graph_.size(); ++vertex)
      for (int32_t other : graph_[vertex])
        if (std::pair<int64_t, size_t>(degrees_[other], other) >
            std::pair(degrees_[vertex], vertex))
          higher[vertex].push_back(other);
    for (size_t a = 0; a < graph_.size() && pulse_.work() < effort_; ++a) {
      mark(higher[a]);
      for (int32_t b : higher[a]) {
        int64_t closed = 0;
        for (int32_t c : higher[b]) {
          int64_t closes = marks_[c] == mark_;
          triangles_[c] += closes;
          closed += closes;
        }
        triangles_[a] += closed;
        triangles_[b] += closed;
        pulse_.tick(higher[b].size());
      }
    }
  }

  void eliminate(int32_t vertex) {
    if (pulse_.work() >= effort_) {
      gone_[vertex] = 1;
      return graph_[vertex].clear();
    }
    std::vector<int32_t> around = neighbours(vertex);
    // The longest lists come last, and are read only if an edge is still missing then.
    std::sort(around.begin(), around.end(), [&](int32_t a, int32_t b) {
      return std::pair(degrees_[a], a) < std::pair(degrees_[b], b);
    });
    for (size_t at = 0; at < around.size() && fill(vertex) > 0; ++at) {
      mark(neighbours(around[at]));
      for (size_t later = at + 1; later < around.size(); ++later)
        if (marks_[around[later]] != mark_) connect(around[at], around[later]);
    }
    gone_[vertex] = 1;
    for (int32_t other : around) {
      --degrees_[other];
      triangles_[other] -= around.size() - 1;
      touch(other);
    }
    for (int32_t other : changed_) {
      touched_[other] = 0;
      queue_.push(key(other));
    }
    changed_.clear();
  }

  // The neighbours of `a` are marked.
  void connect(int32_t a, int32_t b) {
    for (int32_t common : neighbours(b)) {
      if (marks_[common] != mark_) continue;
      ++triangles_[common], ++triangles_[a], ++triangles_[b];
      touch(common);
    }
    graph_[a].push_back(b), graph_[b].push_back(a);
    ++degrees_[a], ++degrees_[b];
    marks_[b] = mark_;
  }

  Graph graph_;
  std::vector<int32_t> tiers_;
  uint64_t effort_, mark_ = 0, seed_ = 0;
  std::vector<int64_t> triangles_, degrees_;
  std::vector<uint64_t> marks_;
  std::vector<uint8_t> gone_, touched_;
  std::vector<int32_t> changed_;
  std::priority_queue<Key, std::vector<Key>, std::greater<>> queue_;
  Pulse pulse_;
};

// The bits that it takes to number all assignments to these bags.
inline double bits_of(const MinFill::Graph& bags) {
  double widest = 0, total = 1e-9;
  for (const auto& bag : bags) widest = std::max<double>(widest, bag.size());
  for (const auto& bag : bags) total += bag.empty() ? 0 : std::exp2(bag.size() - widest);
  return widest + std::log2(total);
}

}  // namespace kcframe
