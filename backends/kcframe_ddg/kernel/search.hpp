// Top-down compilation of a formula into a decomposable decision diagram.
//
// Learned clauses can prune a component wrongly while another one has no solution, and such a
// result must never be cached. So a branch is compiled only once all its components are known to
// be satisfiable. That is cheap: the first branch follows a known solution, and a cached component
// needs no test.
#pragma once

#include <kcframe/search/output.hpp>
#include <kcframe/search/solver.hpp>
#include <optional>

#include "components.hpp"
#include "guidance.hpp"

namespace kcframe::search {

class Search {
 public:
  // A variable of a higher tier is always decided before one of a lower.
  Search(const Formula& formula, const Ints& tiers, bool splits, Cache& cache, Output& output)
      : tiers_(tiers),
        cache_(cache),
        output_(output),
        solver_(formula),
        splitter_(formula, solver_.truths(), splits) {
    frames_.push_back({splitter_.whole()});
    frames_[0].alive = solver_.start();
    open_branch(frames_[0], false);
  }

  const int8_t* truths() const { return solver_.truths(); }

  // The root, or nothing if this much work was not enough; the next call goes on from there.
  std::optional<int32_t> run(const Guidance& guidance, uint64_t work) {
    for (uint64_t stop = solver_.pulse.work() + work; solver_.pulse.work() < stop;) {
      Frame& frame = frames_.back();
      if (frame.alive && parts_.size() > frame.first_part) {
        enter(guidance);
        continue;
      }
      int32_t node = close_branch(frame);
      if (frames_.size() == 1) return node;
      solver_.undo_to(solver_.level() - 1);
      if (frame.first_result == kPending) {
        frame.first_result = node;
        branch(frame, frame.decision ^ 1, false);
      } else {
        finish(frame, node);
      }
    }
    return std::nullopt;
  }

  // The share of the search tree that is done, for each unit of work.
  double pace() const {
    double done = 0;
    for (size_t depth = frames_.size(); --depth > 0;)
      done = (done + (frames_[depth].first_result != kPending)) / 2;
    return done / solver_.pulse.work();
  }

 private:
  static constexpr int32_t kFalse = 0, kPending = -1;
  static constexpr double kActivityWeight = 10;
  struct Frame {
    Component component;
    Literal decision = 0;
    int32_t first_result = kPending;
    bool alive = true;
    // Where the current branch's entries begin on the shared stacks.
    size_t first_part = 0, first_literal = 0, first_node = 0, pool_mark = 0;
  };

  // VSADS: occurrences in what is left, plus recent conflicts; the decomposition usually outweighs
  // both.
  int32_t choose(const Component& component, const Guidance& guidance) const {
    int32_t best = -1;
    std::pair best_score{INT32_MIN, 0.0};
    for (int32_t variable : splitter_.variables(component)) {
      double vsads =
          splitter_.occurrences(variable) + kActivityWeight * solver_.activity.of(variable);
      if (std::pair score{tiers_[variable], guidance.priority(variable) + vsads};
          score > best_score)
        best = variable, best_score = score;
    }
    return best;
  }

  void enter(const Guidance& guidance) {
    Component component = parts_.back();
    parts_.pop_back();
    int32_t node = output_.recall(splitter_.variables(component), splitter_.edges(component));
    if (node != Output::kUnknown) return deliver(component, node);
    int32_t variable = choose(component, guidance);
    frames_.push_back({component});
    branch(frames_.back(), 2 * variable + solver_.witness[variable], true);
  }

  void branch(Frame& frame, Literal decision, bool witnessed) {
    frame.decision = decision;
    frame.alive = solver_.decide(decision);
    open_branch(frame, witnessed);
  }

  void open_branch(Frame& frame, bool witnessed) {
    frame.first_part = parts_.size();
    frame.first_literal = literals_.size();
    frame.first_node = nodes_.size();
    frame.pool_mark = splitter_.used();
    if (!frame.alive) return;
    splitter_.split(frame.component, literals_, parts_);
    solver_.pulse.tick(frame.component.end - frame.component.variables);
    if (frames_.size() > 1)
      literals_.erase(
          std::find(literals_.begin() + frame.first_literal, literals_.end(), frame.decision));
    size_t missing = frame.first_part;
    for (size_t at = frame.first_part; at < parts_.size() && frame.alive; ++at) {
      if (int32_t node = cache_.find(splitter_.key(parts_[at])); node != Cache::kMissing) {
        nodes_.push_back(node);
      } else {
        frame.alive = witnessed || solver_.satisfiable(splitter_.variables(parts_[at]));
        parts_[missing++] = parts_[at];
      }
    }
    parts_.resize(missing);
  }

  int32_t close_branch(const Frame& frame) {
    auto from = [](const Ints& stack, size_t first) {
      return Span{stack.data() + first, stack.data() + stack.size()};
    };
    int32_t node = frame.alive ? output_.conjoin(from(literals_, frame.first_literal),
                                                 from(nodes_, frame.first_node))
                               : kFalse;
    parts_.resize(frame.first_part);
    literals_.resize(frame.first_literal);
    nodes_.resize(frame.first_node);
    splitter_.release_to(frame.pool_mark);
    return node;
  }

  void finish(const Frame& frame, int32_t second_result) {
    int32_t if_false = frame.first_result, if_true = second_result;
    if ((frame.decision & 1) == 0) std::swap(if_false, if_true);
    int32_t node = output_.decide(frame.decision >> 1, if_false, if_true);
    output_.remember(splitter_.variables(frame.component), splitter_.edges(frame.component), node);
    deliver(frame.component, node);
    frames_.pop_back();
  }

  void deliver(const Component& component, int32_t node) {
    cache_.insert(splitter_.key(component), node);
    nodes_.push_back(node);
  }

  const Ints& tiers_;
  Cache& cache_;
  Output& output_;
  Solver solver_;
  Splitter splitter_;
  std::vector<Frame> frames_;
  std::vector<Component> parts_;
  Ints literals_, nodes_;
};

}  // namespace kcframe::search
