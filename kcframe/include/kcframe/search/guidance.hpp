// A tree decomposition's advice on branching: variables near its root split the formula soonest.
#pragma once

#include "elimination.hpp"

namespace kcframe::search {

// How a search chooses its variables.
struct Guidance {
  std::vector<double> priorities;
  Ints order;  // the variables, with those that occur together kept close
};

enum class Walk {
  kFromCentre,
  kFromEnd,  // of the elimination, which suits a dissection
  // From the end too, but one subtree after another. Subtrees that share a long clause do not come
  // apart, so taking turns between them would multiply their states.
  kDepthFirst,
};

class Decomposition {
 public:
  Decomposition(Elimination elimination, Walk way)
      : order(std::move(elimination.order)),
        centred_(way == Walk::kFromCentre),
        depth_first_(way == Walk::kDepthFirst),
        depths_(order.size(), kUnranked),
        bags_(std::move(elimination.bags)) {
    link_bags();
    std::reverse(order.begin(), order.end());
    done_.resize(bags_.size());
    sizes_.resize(bags_.size());
    for (int32_t bag : order)
      if (!done_[bag]) centred_ ? rank_from_centre(bag, 0) : rank(walk(bag), 0);
    joined_ = std::count_if(links_.begin(), links_.end(),
                            [](const Ints& links) { return !links.empty(); });
  }

  Ints order;  // the reverse of the elimination

  // The narrower the decomposition is for the formula's size, the more it outweighs VSADS.
  Guidance guidance(double scale, int32_t variables) const {
    double size = std::max<double>(1, joined_);
    double weight = scale * 100 * std::exp(std::min(20.0, size / width_)) / size;
    Guidance made;
    for (int32_t vertex : order)
      if (vertex < variables) made.order.push_back(vertex);
    for (int32_t depth : depths_) made.priorities.push_back(-weight * depth);
    return made;
  }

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

  // Depth first, the smaller subtrees before the larger, with a later rank for each step.
  std::vector<Visit> one_after_another(const std::vector<Visit>& visits) {
    for (Visit visit : visits) sizes_[visit.bag] = 1;
    for (size_t at = visits.size(); --at > 0;) sizes_[visits[at].parent] += sizes_[visits[at].bag];
    std::vector<Visit> listed, pending{visits[0]};
    for (int32_t steps = 0; !pending.empty();) {
      Visit visit = pending.back();
      pending.pop_back();
      if (!listed.empty())
        steps += listed.back().bag != visit.parent ||
                 bags_[visit.bag].size() <= bags_[visit.parent].size();
      listed.push_back({visit.bag, visit.parent, steps});
      size_t first = pending.size();
      for (int32_t next : links_[visit.bag])
        if (next != visit.parent && !done_[next]) pending.push_back({next, visit.bag, 0});
      std::stable_sort(pending.begin() + first, pending.end(),
                       [&](Visit a, Visit b) { return sizes_[a.bag] > sizes_[b.bag]; });
    }
    return listed;
  }

  void rank(std::vector<Visit> visits, int32_t depth) {
    if (depth_first_) visits = one_after_another(visits);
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

  bool centred_, depth_first_;
  Ints depths_;  // for each variable, of the highest bag that holds it
  std::vector<Ints> bags_, links_;
  std::vector<uint8_t> done_;
  std::vector<size_t> sizes_;
  size_t width_ = 1, joined_;
};

}  // namespace kcframe::search
