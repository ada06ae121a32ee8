// Counting one cube at a time, within a budget. What is left of it becomes smaller cubes.
#pragma once

#include "algebras.hpp"
#include "heuristics.hpp"
#include "shared_cache.hpp"

namespace kcframe::search {

// The count over the variables of `scope`, once the literals are set. They cut the scope off from
// the rest of the formula, which has a solution.
struct Cube {
  Ints literals, scope;
};

// Its value is `done` + the sum of `branches` + `factor` * the product of `parts` * the value of
// the level before it in the list, if there is one. The last level's value is the cube's.
struct Level {
  BigInt done, factor;
  std::vector<Cube> branches, parts;
};

template <class Splitting>
class CubeSearch : public Search<Numbers, Splitting, SharedCache::Access> {
  using Base = Search<Numbers, Splitting, SharedCache::Access>;
  using Base::algebra_, Base::frames_, Base::parts_, Base::rest_, Base::solver_, Base::splitter_;
  using typename Base::Frame;

 public:
  CubeSearch(const SearchInput& input, const std::vector<BigInt>& weights, SharedCache& cache)
      : Base(input, Numbers(weights), cache), whole_(splitter_.whole()) {}

  std::vector<Level> count(const Cube& cube, uint64_t budget) {
    open(cube);
    std::vector<Entry> entries(1);
    uint64_t start = this->work();
    while (frames_.size() > 1 || this->has_part()) {
      Entry before{this->work(), solver_.trail().size()};
      this->step();
      // Just after a long component, no short one is open that would make tiny cubes.
      bool ended_long = frames_.size() < entries.size() &&
                        this->work() - entries.back().work >= budget / kShortPerBudget;
      entries.resize(frames_.size(), before);
      if (uint64_t spent = this->work() - start; spent > (ended_long ? budget : 2 * budget)) break;
    }
    return what_is_left(entries);
  }

 private:
  static constexpr uint64_t kShortPerBudget = 16;
  struct Entry {
    uint64_t work = 0;
    size_t trail = 0;
  };

  void open(const Cube& cube) {
    Frame& root = frames_.emplace_back(Frame{whole_});
    root.pool_mark = splitter_.used();
    root.alive = !solver_.contradictory();
    for (Literal literal : cube.literals) root.alive = root.alive && solver_.impose(literal);
    if (!root.alive || !(root.alive = this->connect(whole_))) return;
    splitter_.split(whole_, rest_, parts_);
    Flags inside(splitter_.variables(whole_).size());
    for (int32_t variable : cube.scope) inside[variable] = 1;
    auto keep = [&](auto& items, auto variable_of) {
      auto is_outside = [&](const auto& item) { return !inside[variable_of(item)]; };
      items.erase(std::remove_if(items.begin(), items.end(), is_outside), items.end());
    };
    keep(rest_.literals, [](Literal literal) { return literal >> 1; });
    keep(rest_.free, [](int32_t variable) { return variable; });
    keep(parts_, [&](const Component& part) { return *splitter_.variables(part).first; });
    this->look_up_parts(root, false);
  }

  // Closes every frame, from the innermost.
  std::vector<Level> what_is_left(const std::vector<Entry>& entries) {
    const Ints& trail = solver_.trail();
    auto cube_of = [&](const Component& component, size_t set) {
      Span scope = splitter_.variables(component);
      return Cube{Ints(trail.begin(), trail.begin() + set), Ints(scope.first, scope.last)};
    };
    std::vector<Level> levels;
    for (size_t set = trail.size(); !frames_.empty(); frames_.pop_back()) {
      Frame& frame = frames_.back();
      Level& level = levels.emplace_back();
      for (size_t at = frame.first_part; frame.alive && at < parts_.size(); ++at)
        level.parts.push_back(cube_of(parts_[at], set));
      level.factor = this->close_branch(frame);
      if (frames_.size() == 1) continue;
      set = entries[frames_.size() - 1].trail;
      level.factor = weighed(frame.decision, std::move(level.factor));
      if (frame.in_second)
        level.done = weighed(frame.decision ^ 1, std::move(frame.first_result));
      else
        level.branches.emplace_back(cube_of(frame.component, set))
            .literals.push_back(frame.decision ^ 1);
    }
    solver_.undo_to(0);
    return levels;
  }

  BigInt weighed(Literal literal, BigInt count) const {
    return algebra_.conjoin({&literal, &literal + 1}, {}, &count, &count + 1);
  }

  Component whole_;
};

// Several threads may count at once. They share the cache, and searches are kept between cubes.
class CubeCounter {
 public:
  CubeCounter(Task task, std::vector<BigInt> weights)
      : task_(std::move(task)),
        weights_(std::move(weights)),
        formula_(task_.formula()),
        prepared_(task_, formula_, formula_.has_few_pairs_in_groups()),
        cache_(task_.cache_bytes, std::max<size_t>(2, task_.threads)) {}

  // With the work that it took.
  std::pair<std::vector<Level>, uint64_t> count(const Cube& cube, uint64_t budget) {
    auto is_below = [](const Ints& items, int32_t end) {
      return std::all_of(items.begin(), items.end(), [&](int32_t n) { return 0 <= n && n < end; });
    };
    require(is_below(cube.literals, 2 * task_.variables) && is_below(cube.scope, task_.variables),
            "no such variable");
    struct Stoppable {
      explicit Stoppable(const std::atomic<bool>& flag) { helper_stop = &flag; }
      ~Stoppable() { helper_stop = nullptr; }
    } stoppable(stop_);
    if (stop_) throw Cancelled();
    return prepared_.input.rows ? count_with(idle_with_bits_, cube, budget)
                                : count_with(idle_, cube, budget);
  }

  // Every count throws, from now on.
  void stop() { stop_ = true; }

 private:
  template <class Splitting>
  using Idle = std::vector<std::unique_ptr<CubeSearch<Splitting>>>;

  template <class Splitting>
  std::pair<std::vector<Level>, uint64_t> count_with(Idle<Splitting>& idle, const Cube& cube,
                                                     uint64_t budget) {
    std::unique_lock lock(mutex_);
    if (idle.empty()) {
      auto made = std::make_unique<CubeSearch<Splitting>>(prepared_.input, weights_, cache_);
      if (!guidance_) guidance_ = Heuristics(task_, formula_).min_fill(made->truths());
      made->guidance = *guidance_;
      idle.push_back(std::move(made));
    }
    auto search = std::move(idle.back());
    idle.pop_back();
    lock.unlock();
    uint64_t before = search->work();
    std::vector<Level> levels = search->count(cube, budget);
    uint64_t work = search->work() - before;
    lock.lock();
    idle.push_back(std::move(search));
    return {std::move(levels), work};
  }

  Task task_;
  std::vector<BigInt> weights_;
  Formula formula_;
  Prepared prepared_;
  SharedCache cache_;
  std::optional<Guidance> guidance_;
  Idle<Splitter> idle_;
  Idle<BitSplitter> idle_with_bits_;
  std::mutex mutex_;
  std::atomic<bool> stop_ = false;
};

}  // namespace kcframe::search
