// The exact size that the store would have with one variable at another level, found without
// moving it. That costs a fraction of exchanging levels there and back.
#pragma once

#include "transpose.hpp"

namespace kcframe::mdd {

// Lists of runs that stand for nodes which do not exist. Each is kept once per tag.
class Sketches {
 public:
  void clear() {
    for (const Sketch& sketch : sketches_) slots_[sketch.slot] = 0;
    sketches_.clear();
    pool_.clear();
  }
  uint32_t size() const { return static_cast<uint32_t>(sketches_.size()); }
  const Run* runs(uint32_t number) const { return &pool_[sketches_[number].start]; }
  uint32_t width(uint32_t number) const { return sketches_[number].width; }

  // The list's number, which is the former size() if it is new.
  uint32_t intern(uint32_t tag, const Run* given, size_t count) {
    auto hash = static_cast<uint32_t>(mix(hash_of(given, count), tag));
    uint32_t slot = hash & (slots_.size() - 1);
    for (; slots_[slot] != 0; slot = (slot + 1) & (slots_.size() - 1)) {
      const Sketch& other = sketches_[slots_[slot] - 1];
      if (other.hash == hash && other.tag == tag && other.width == count &&
          same(&pool_[other.start], given, count))
        return slots_[slot] - 1;
    }
    Sketch& made = sketches_.emplace_back();
    made.start = pool_.size(), made.width = static_cast<uint32_t>(count);
    made.tag = tag, made.hash = hash, made.slot = slot;
    for (size_t at = 0; at < count; ++at) pool_.push_back(given[at]);
    slots_[slot] = size();
    if (size() * 4 > slots_.size()) grow();
    return size() - 1;
  }

 private:
  struct Sketch {
    size_t start;
    uint32_t width, tag, hash, slot;
  };

  void grow() {
    slots_.assign(slots_.size() * 2, 0);
    uint32_t number = 0;
    for (Sketch& sketch : sketches_) {
      for (sketch.slot = sketch.hash & (slots_.size() - 1); slots_[sketch.slot] != 0;)
        sketch.slot = (sketch.slot + 1) & (slots_.size() - 1);
      slots_[sketch.slot] = ++number;
    }
  }

  std::vector<Sketch> sketches_;
  std::vector<Run> pool_;
  std::vector<uint32_t> slots_ = std::vector<uint32_t>(256);
};

class Forecast {
 public:
  explicit Forecast(Store& store)
      : store_(store),
        waiting_(store.variable_count() + 1),
        weakened_(waiting_.size()),
        levels_(waiting_.size()) {}

  // Needed whenever the variable's nodes have changed.
  void forget(uint32_t variable) { levels_[variable].clear(); }

  // Each `pass_*` then moves the variable past one more, and returns the change in size so far.
  void start_down(uint32_t variable) {
    start(variable);
    store_.for_each(variable, [&](Id, const Node& node) {
      wait(node.begin(), node.width);
      for (Run run : node) weaken(run.child, 1);
    });
    change_ = 0;
  }

  // The moving variable's nodes are sketches; one that reaches `passed` splits into more.
  int64_t pass_down(uint32_t passed) {
    auto runs_on_passed = [&](Id child) {
      return store_[child].variable == passed ? store_[child].begin() : nullptr;
    };
    size_t work = 1;
    for (uint32_t sketch : waiting_[passed])
      work += transposer_.run(sketches_.runs(sketch), sketches_.width(sketch), store_.sizes[passed],
                              runs_on_passed, [&](uint32_t, const Run* runs, size_t width) {
                                if (width == 1)
                                  weaken(runs[0].child, -1);
                                else
                                  wait(runs, width);
                              });
    for (Id id : weakened_[passed]) {
      if (notes_[id].lost != static_cast<int32_t>(store_[id].refs)) continue;
      --change_;
      for (Run run : store_[id]) weaken(run.child, 1);
    }
    store_.pulse.tick(work);
    return change_;
  }

  void start_up(uint32_t variable) {
    start(variable);
    store_.for_each(variable,
                    [&](Id id, const Node& node) { note_cofactors(id, node.begin(), node.width); });
  }

  // A node that depends on the moving variable comes to test it, above its cofactors.
  int64_t pass_up(uint32_t passed) {
    auto cofactors_of = [&](Id child) {
      return notes_[child].round == round_ ? &cofactors_[notes_[child].cofactors] : nullptr;
    };
    size_t work = 1 + store_.stored_for(passed);
    const std::vector<Run>& level = level_of(passed);
    for (const Run *at = level.data(), *last = at + level.size(); at < last;) {
      auto [count, id] = *at++;
      const Run* own = std::exchange(at, at + count);
      bool depends = false;
      for (const Run* run = own; run < at; ++run) {
        Note& note = notes_[run->child];
        if (note.round != round_) continue;
        depends = true;
        change_ -= ++note.lost == 0;
      }
      if (!depends) continue;
      turned_.clear();
      work += transposer_.run(own, count, store_.sizes[moving_], cofactors_of,
                              [&](uint32_t end, const Run* runs, size_t width) {
                                append_run(turned_, 0, end, cofactor(passed, runs, width));
                              });
      note_cofactors(id, turned_.data(), turned_.size());
    }
    store_.pulse.tick(work);
    return change_;
  }

 private:
  struct Note {
    uint32_t round;
    int32_t lost;  // references that the node would no longer have; going up, less all it has
    size_t cofactors;
  };

  // Each node as its width and number, and then its runs. That is quicker to read than the store.
  const std::vector<Run>& level_of(uint32_t variable) {
    std::vector<Run>& level = levels_[variable];
    if (level.empty())
      store_.for_each(variable, [&](Id id, const Node& node) {
        level.push_back({node.width, id});
        level.insert(level.end(), node.begin(), node.end());
      });
    return level;
  }

  void start(uint32_t variable) {
    moving_ = variable;
    change_ = 0;
    ++round_;
    notes_.resize(store_.id_bound());
    sketches_.clear();
    cofactors_.clear();
    for (uint32_t other : dirty_) waiting_[other].clear(), weakened_[other].clear();
    dirty_.clear();
  }

  template <class List>
  void enlist(std::vector<List>& lists, uint32_t variable, uint32_t item) {
    if (lists[variable].empty()) dirty_.push_back(variable);
    lists[variable].push_back(item);
  }

  void wait(const Run* runs, size_t width) {
    uint32_t before = sketches_.size();
    if (sketches_.intern(moving_, runs, width) != before) return;
    ++change_;
    Id top = kFalse;
    for (size_t at = 0; at < width; ++at)
      if (runs[at].child > kTrue &&
          (top == kFalse || store_.level(runs[at].child) < store_.level(top)))
        top = runs[at].child;
    enlist(waiting_, store_[top].variable, before);
  }

  void weaken(Id id, int32_t lost) {
    if (id <= kTrue) return;
    if (notes_[id].round != round_) {
      notes_[id] = {round_, 0, 0};
      enlist(weakened_, store_[id].variable, id);
    }
    notes_[id].lost += lost;
  }

  void note_cofactors(Id id, const Run* runs, size_t width) {
    notes_[id] = {round_, -static_cast<int32_t>(store_[id].refs), cofactors_.size()};
    for (size_t at = 0; at < width; ++at) cofactors_.push_back(runs[at]);
  }

  // A node's number, or for one that does not exist a number beyond all nodes.
  Id cofactor(uint32_t variable, const Run* runs, size_t width) {
    if (width == 1) return runs[0].child;
    auto bound = static_cast<Id>(notes_.size());
    if (std::all_of(runs, runs + width, [&](Run run) { return run.child < bound; }))
      if (Id existing = store_.find(variable, runs, width); existing != kFalse) return existing;
    uint32_t before = sketches_.size(), number = sketches_.intern(variable, runs, width);
    change_ += number == before;
    return bound + number;
  }

  Store& store_;
  Transposer transposer_;
  Sketches sketches_;
  std::vector<Note> notes_;
  std::vector<std::vector<uint32_t>> waiting_, weakened_;  // by variable
  std::vector<std::vector<Run>> levels_;
  std::vector<uint32_t> dirty_;
  std::vector<Run> cofactors_, turned_;
  uint32_t moving_ = 0, round_ = 0;
  int64_t change_ = 0;
};

}  // namespace kcframe::mdd
