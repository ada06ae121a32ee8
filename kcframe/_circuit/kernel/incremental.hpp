// Counts and valid values that redo only the steps which a change of assumptions reaches.
//
// Each starts from its last answer or from the one with no assumptions, whichever is nearer.
#pragma once

#include <kcframe/bigint.hpp>

#include "program.hpp"

namespace kcframe {

// A program, with the steps that read each slot.
struct Wiring {
  Program program;
  Ints starts, readers;

  explicit Wiring(const Circuit& smooth) {
    Ints slot_of(smooth.value_count());
    std::iota(slot_of.begin(), slot_of.end(), Program::kFirstValue);
    program = Programmer(smooth, slot_of, static_cast<int32_t>(slot_of.size())).run();
    starts.resize(program.slots() + 2);
    each_operand([&](int32_t slot, int32_t) { ++starts[slot + 2]; });
    std::partial_sum(starts.begin(), starts.end(), starts.begin());
    readers.resize(starts.back());
    each_operand([&](int32_t slot, int32_t step) { readers[starts[slot + 1]++] = step; });
  }

 private:
  template <class Visit>
  void each_operand(Visit&& visit) const {
    int32_t number = 0;
    for (Step step : program.steps) {
      for (int32_t slot : {step.a, step.b, step.c})
        if (slot >= Program::kFirstValue) visit(slot, number);
      ++number;
    }
  }
};

// Steps that wait to be redone. Visiting one may add others that lie further on.
class Agenda {
 public:
  explicit Agenda(size_t steps) : words_(steps / 64 + 1) {}

  void add(int32_t step) { words_[step >> 6] |= uint64_t{1} << (step & 63); }
  void add_readers(const Wiring& wiring, int32_t slot) {
    for (int32_t at = wiring.starts[slot], end = wiring.starts[slot + 1]; at < end; ++at)
      add(wiring.readers[at]);
  }
  void clear() { std::fill(words_.begin(), words_.end(), 0); }

  template <class Visit>
  void upward(Visit&& visit) {
    for (size_t at = 0; at < words_.size(); ++at)
      while (uint64_t word = words_[at]) {
        words_[at] = word & (word - 1);
        visit(static_cast<int32_t>(64 * at + __builtin_ctzll(word)));
      }
  }

  template <class Visit>
  void downward(Visit&& visit) {
    for (size_t at = words_.size(); at-- > 0;)
      while (uint64_t word = words_[at]) {
        int32_t bit = 63 - __builtin_clzll(word);
        words_[at] = word ^ uint64_t { 1 } << bit;
        visit(static_cast<int32_t>(64 * at + bit));
      }
  }

 private:
  std::vector<uint64_t> words_;
};

inline bool is_nearer_to_no_assumptions(const Flags& wanted, const Flags& last) {
  int32_t excluded = 0, changed = 0;
  for (size_t value = 0; value < wanted.size(); ++value)
    excluded += !wanted[value], changed += wanted[value] != last[value];
  return excluded < changed;
}

template <class Visit>
void each_change(const Flags& wanted, Flags& last, Visit&& visit) {
  for (auto at = std::pair(wanted.begin(), last.begin());;) {
    at = std::mismatch(at.first, wanted.end(), at.second);
    if (at.first == wanted.end()) return;
    *at.second = *at.first;
    visit(static_cast<int32_t>(Program::kFirstValue + (at.first - wanted.begin())), *at.first);
  }
}

class Supports {
 public:
  explicit Supports(const Wiring& wiring)
      : wiring_(wiring),
        program_(wiring.program),
        rising_(program_.steps.size()),
        falling_(program_.steps.size()) {
    now_.allowed.assign(program_.first_step - Program::kFirstValue, 1);
    now_.alive.assign(program_.slots(), 1);
    now_.alive[Program::kZero] = 0;
    now_.used.resize(program_.steps.size());
    now_.users.resize(program_.slots());
    now_.users[program_.root] = 1;
    if (program_.root >= program_.first_step) falling_.add(program_.root - program_.first_step);
    valid_values(now_.allowed);
    unassumed_ = now_;
  }

  bool satisfiable(const Flags& allowed) {
    if (is_nearer_to_no_assumptions(allowed, now_.allowed)) now_ = unassumed_, falling_.clear();
    uint8_t* alive = now_.alive.data();
    each_change(allowed, now_.allowed, [&](int32_t slot, uint8_t flag) {
      alive[slot] = flag;
      rising_.add_readers(wiring_, slot);
    });
    rising_.upward([&](int32_t number) {
      Step step = program_.steps[number];
      int32_t slot = program_.first_step + number;
      if (now_.users[slot]) falling_.add(number);
      uint8_t flag = (alive[step.a] & alive[step.b]) | alive[step.c];
      if (std::exchange(alive[slot], flag) != flag) rising_.add_readers(wiring_, slot);
    });
    return alive[program_.root];
  }

  Flags valid_values(const Flags& allowed) {
    Flags valid(allowed.size());
    if (!satisfiable(allowed)) return valid;
    const uint8_t* alive = now_.alive.data();
    int32_t* users = now_.users.data();
    auto change = [&](int32_t slot, int32_t by) {
      if ((users[slot] += by) == (by > 0) && slot >= program_.first_step)
        falling_.add(slot - program_.first_step);
    };
    falling_.downward([&](int32_t number) {
      Step step = program_.steps[number];
      uint8_t used = users[program_.first_step + number]
                         ? (alive[step.a] & alive[step.b]) | alive[step.c] << 1
                         : 0;
      uint8_t changed = used ^ std::exchange(now_.used[number], used);
      if (changed & 1) change(step.a, used & 1 ? 1 : -1), change(step.b, used & 1 ? 1 : -1);
      if (changed & 2) change(step.c, used & 2 ? 1 : -1);
    });
    for (size_t value = 0; value < valid.size(); ++value)
      valid[value] = users[Program::kFirstValue + value] > 0;
    return valid;
  }

 private:
  struct State {
    Flags allowed, alive;
    Flags
        used;  // for each step, whether a solution goes through its product (1) and its addend (2)
    Ints users;  // for each slot, how many such parts read it
  };

  const Wiring& wiring_;
  const Program& program_;
  State now_, unassumed_;
  Agenda rising_, falling_;
};

// Every slot's count with no assumptions. None can grow under any, so the room for each is known.
struct Totals {
  struct Place {
    uint32_t start, size;
  };
  std::vector<uint64_t> limbs{0, 1};
  std::vector<Place> places{{0, 0}, {1, 1}};
  bool fit = true;

  explicit Totals(const Program& program) {
    places.resize(program.first_step, {1, 1});
    size_t most = std::min<size_t>((1 << 22) + 4 * program.steps.size(), INT32_MAX / 2);
    std::vector<uint64_t> result;
    Pulse pulse;
    for (Step step : program.steps) {
      auto size = static_cast<uint32_t>(redo(step, limbs.data(), places.data(), result));
      places.push_back({static_cast<uint32_t>(limbs.size()), size});
      limbs.insert(limbs.end(), result.begin(), result.begin() + size);
      pulse.tick(size);
      if (!(fit = limbs.size() <= most)) break;
    }
    if (!fit) limbs = std::vector<uint64_t>();
  }

  static size_t redo(Step step, const uint64_t* limbs, const Place* places,
                     std::vector<uint64_t>& result) {
    Place a = places[step.a], b = places[step.b], c = places[step.c];
    size_t size = std::max(a.size + b.size, c.size) + 1;
    if (result.size() < size) result.resize(size);
    uint64_t* out = result.data();
    for (size_t at = 0; at < size; ++at) out[at] = at < c.size ? limbs[c.start + at] : 0;
    if (a.size && b.size) add_product(out, limbs + a.start, a.size, limbs + b.start, b.size);
    while (size > 0 && out[size - 1] == 0) --size;
    return size;
  }
};

class Counts {
 public:
  // The limbs are the totals', and after them as many again for the counts that differ.
  Counts(const Wiring& wiring, const Totals& totals)
      : wiring_(wiring),
        totals_(totals),
        allowed_(wiring.program.first_step - Program::kFirstValue, 1),
        limbs_(totals.limbs),
        places_(totals.places),
        agenda_(wiring.program.steps.size()) {
    limbs_.resize(2 * limbs_.size());
  }

  BigInt count(const Flags& allowed) {
    const Program& program = wiring_.program;
    if (is_nearer_to_no_assumptions(allowed, allowed_)) {
      for (int32_t slot : moved_) places_[slot] = totals_.places[slot];
      moved_.clear();
      each_change(Flags(allowed.size(), 1), allowed_,
                  [&](int32_t slot, uint8_t) { places_[slot].size = 1; });
    }
    each_change(allowed, allowed_, [&](int32_t slot, uint8_t flag) {
      places_[slot].size = flag;
      agenda_.add_readers(wiring_, slot);
    });
    agenda_.upward(
        [&](int32_t number) { redo(program.steps[number], program.first_step + number); });
    BigInt count;
    count.limbs.assign(limbs_.data() + places_[program.root].start, places_[program.root].size);
    return count;
  }

 private:
  void redo(Step step, int32_t slot) {
    auto second_half = static_cast<uint32_t>(totals_.limbs.size());
    Totals::Place& place = places_[slot];
    if (totals_.places[slot].size == 1) {
      auto word = [&](int32_t of) { return places_[of].size ? limbs_[places_[of].start] : 0; };
      uint64_t count = word(step.a) * word(step.b) + word(step.c);
      if (count == word(slot)) return;
      if (place.start < second_half) place.start += second_half, moved_.push_back(slot);
      limbs_[place.start] = count, place.size = count != 0;
    } else {
      size_t size = Totals::redo(step, limbs_.data(), places_.data(), result_);
      if (size == place.size && std::equal(&result_[0], &result_[size], &limbs_[place.start]))
        return;
      if (place.start < second_half) place.start += second_half, moved_.push_back(slot);
      std::copy_n(result_.data(), place.size = static_cast<uint32_t>(size), &limbs_[place.start]);
    }
    agenda_.add_readers(wiring_, slot);
  }

  const Wiring& wiring_;
  const Totals& totals_;
  Flags allowed_;
  std::vector<uint64_t> limbs_, result_;
  std::vector<Totals::Place> places_;
  Ints moved_;
  Agenda agenda_;
};

}  // namespace kcframe
