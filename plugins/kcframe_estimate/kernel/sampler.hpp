// Random walks down the top-down search, whose mean is the count.
//
// At each decision both branches are opened, and their small components are counted exactly and
// cached. Only if both still have large ones is one branch drawn, and its result divided by its
// chance. Every branch is tested for a solution first, so no walk is lost in a dead end.
#pragma once

#include <kcframe/search/search.hpp>
#include <random>

#include "guesses.hpp"

namespace kcframe::search {

// Logarithms of an estimate, and of the sound bounds that the same walk gives.
struct Walked {
  double estimate = 0, lower = 0, upper = 0;
};

class Sampler : Search<Logarithms, Splitter> {
 public:
  // `ceilings` has, for each variable, the most that it can multiply a component's count by.
  Sampler(const SearchInput& input, const Reals& weights, Reals ceilings, size_t cache_bytes,
          uint64_t seed)
      : Search(input, Logarithms(weights), cache_bytes),
        guesses_(ceilings, input.formula.edge_count()),
        ceilings_(std::move(ceilings)),
        likelier_(ceilings_.size()),
        random_(seed) {
    Elimination min_fill(graph_of(input.formula, truths(), kWidestClique), kMinFillEffort / 10);
    guidance =
        Decomposition(std::move(min_fill), Walk::kFromCentre).guidance(1, input.formula.variables);
  }

  using Search::longest_test;
  using Search::work;

  // Counts the independent parts that are easy, and returns what those come to.
  double begin() {
    open_root();
    count_small_parts(INT32_MAX, kFirstEffort);
    if (frames_[0].alive) hard_ = parts_;
    parts_.clear();
    small_ = kFirstSmall;
    return conjoined(frames_[0]);
  }

  size_t hard_parts() const { return hard_.size(); }

  // The less likely branch of each decision gets at least the chance `floor`.
  Walked walk(size_t hard_part, double floor) {
    floor_ = floor;
    parts_.assign(1, hard_.at(hard_part));
    stages_.assign(1, {});
    while (frames_.size() > 1 || has_part()) has_part() ? descend() : ascend();
    return stages_[0].parts;
  }

 private:
  static constexpr uint64_t kFirstEffort = 1'000'000, kEffort = 50'000;
  static constexpr double kFirstSmall = 30;

  struct Branch {
    double known, guess, ceiling;  // the last two with the large parts
    bool open;
    Ints terms;
  };
  struct Stage {
    Walked parts;  // the product over the chosen branch's large parts so far
    Walked other{kNothing, kNothing, kNothing};
    double surprise = 0;
  };

  void descend() {
    Component component = parts_.back();
    parts_.pop_back();
    whole_.clear();
    guesses_.list_terms(splitter_.variables(component), splitter_.edges(component), whole_);
    int32_t variable = choose(component);
    frames_.push_back({component, 0, solver_.level()});
    // The likelier branch is opened last, since it can then often stay open.
    int32_t last = likelier_[variable];
    look(2 * variable + !last);
    leave_branch();
    look(2 * variable + last);
    double total = log_sum(branches_[0].guess, branches_[1].guess);
    double share = total == kNothing ? 0 : std::exp(branches_[1].guess - total);
    likelier_[variable] = share > 0.5;
    if (total > kNothing)
      guesses_.correct(whole_, branches_[0].terms, branches_[1].terms, share,
                       total - guesses_.of(whole_));
    Stage stage;
    int32_t chosen = branches_[last].open || !branches_[!last].open ? last : !last;
    if (branches_[0].open && branches_[1].open) {
      share = std::clamp(share, floor_, 1 - floor_);
      chosen = std::ldexp(random_() >> 11, -53) < share;
      stage.surprise = -std::log(chosen ? share : 1 - share);
    } else {
      stage.other.estimate = stage.other.lower = branches_[!chosen].known;
    }
    stage.other.upper = branches_[!chosen].ceiling;
    if (!branches_[0].open && !branches_[1].open)
      cache_.insert(splitter_.key(component), component.hash, Logarithms::stored(total));
    if (chosen != last) leave_branch(), open(2 * variable + chosen);
    stages_.push_back(stage);
  }

  void ascend() {
    Stage stage = stages_.back();
    stages_.pop_back();
    double known = algebra_.of(frames_.back().decision) + leave_branch();
    frames_.pop_back();
    Walked& above = stages_.back().parts;
    above.estimate += log_sum(known + stage.parts.estimate + stage.surprise, stage.other.estimate);
    above.lower += log_sum(known + stage.parts.lower, stage.other.lower);
    above.upper += log_sum(known + stage.parts.upper, stage.other.upper);
  }

  void open(Literal literal) {
    branch(frames_.back(), literal, false);
    count_small_parts(small_, kEffort);
  }

  double leave_branch() {
    double known = close_branch(frames_.back());
    solver_.undo_to(frames_.back().level);
    return known;
  }

  void look(Literal literal) {
    open(literal);
    Branch& seen = branches_[literal & 1];
    seen.ceiling = seen.known = algebra_.of(literal) + conjoined(frames_.back());
    seen.open = has_part();
    seen.terms.clear();
    for (size_t at = frames_.back().first_part; seen.open && at < parts_.size(); ++at) {
      guesses_.list_terms(splitter_.variables(parts_[at]), splitter_.edges(parts_[at]), seen.terms);
      for (int32_t variable : splitter_.variables(parts_[at])) seen.ceiling += ceilings_[variable];
    }
    seen.guess = seen.known + guesses_.of(seen.terms);
    solver_.pulse.tick(seen.terms.size() / 2);
  }

  // What is small follows the sizes that could be counted within the effort.
  void count_small_parts(double most_variables, uint64_t effort) {
    large_.clear();
    while (has_part()) {
      Component part = parts_.back();
      auto size = static_cast<double>(splitter_.variables(part).size());
      if (size > most_variables) {
        parts_.pop_back();
        large_.push_back(part);
      } else if (counts_within(effort)) {
        if (size > 0.8 * small_) small_ *= 1.02;
      } else {
        small_ = std::min(small_, 0.9 * size);
        large_.push_back(part);
      }
    }
    parts_.insert(parts_.end(), large_.begin(), large_.end());
  }

  // Takes the last part, and delivers its count unless that needs more work.
  bool counts_within(uint64_t effort) {
    size_t depth = frames_.size();
    uint64_t stop = work() + effort;
    for (enter(); frames_.size() > depth && work() < stop;) step();
    if (frames_.size() == depth) return true;
    for (; frames_.size() > depth; frames_.pop_back()) leave_branch();
    return false;
  }

  Guesses guesses_;
  Reals ceilings_;
  Flags likelier_;
  std::mt19937_64 random_;
  std::vector<Component> hard_, large_;
  std::vector<Stage> stages_;
  Branch branches_[2];
  Ints whole_;
  double small_ = kFirstSmall, floor_ = 0;
};

}  // namespace kcframe::search
