// A satisfiability test by forward checking on bits, which learns nothing.
//
// Where a choice excludes hundreds of literals, as in colouring and other dense binary constraints,
// this strikes them out 64 at a time, and is far quicker than the clause-learning solver.
#pragma once

#include "solver.hpp"

namespace kcframe::search {

class ForwardChecker {
 public:
  // Each decision copies the state, and scans the clauses.
  static bool fits(const Formula& formula) {
    constexpr int32_t kMostVariables = 8192;
    return formula.variables <= kMostVariables && formula.clause_count < 1 << kNumberBits &&
           formula.has_few_pairs_in_groups();
  }

  explicit ForwardChecker(const Formula& formula)
      : variables_(formula.variables), width_(2 * (variables_ / 64 + 1)), excludes_any_(width_) {
    std::vector<Ints> groups(2 * variables_);
    for (int32_t number = formula.clause_count; number < formula.edge_count(); ++number)
      for (Literal literal : formula.edge(number)) groups[literal].push_back(number);
    Ints others;
    for (Literal literal = 0; literal < 2 * variables_; ++literal) {
      others.assign(1, literal ^ 1);
      for (int32_t number : groups[literal])
        for (Literal other : formula.edge(number))
          if (other != literal) others.push_back(other);
      if (others.size() > 1) excludes_any_[word(literal)] |= bit(literal);
      excluded_.push_back(row_of(span_of(others)));
    }
    for (int32_t number = 0; number < formula.clause_count; ++number)
      clauses_.push_back({in_pairs(row_of(formula.edge(number)))});
  }

  // As `Solver::extend`, from that solver's assignment, and with its witness and its pulse.
  Verdict extend(Span variables, Solver& solver, uint64_t work) {
    Pulse& pulse = solver.pulse;
    Flags& witness = solver.witness;
    uint64_t stop = pulse.work() + work;
    start(variables, solver.truths());
    for (bool fine = true;;) {
      pulse.tick(std::exchange(steps_, 0) / kStepsPerWork + 1);
      if (pulse.work() > stop) return Verdict::kUnknown;
      if (fine && settle()) {
        Row clause = live_ > 0 ? clauses_[best_].row : Row{0, 0};
        Literal literal = live_ > 0 ? literal_of(clause, witness) : unset(variables);
        if (literal < 0) break;
        fine = decide(literal, clause);
      } else if (decisions_.empty()) {
        return Verdict::kNo;
      } else {
        fine = reverse_decision();
      }
    }
    for (int32_t variable : variables) witness[variable] = is_possible(2 * variable + 1);
    return Verdict::kYes;
  }

 private:
  static constexpr uint64_t kStepsPerWork = 4, kNumberBits = 24;
  static constexpr uint32_t kMostFailures = 1 << 24, kHalfLife = 1 << 15;
  struct Cell {
    uint64_t bits;
    uint32_t word;
  };
  struct Row {
    uint32_t first, last;
  };
  struct Clause {
    Row row;
    uint32_t failures = 1, ease = kMostFailures;  // the ease is its inverse
  };
  struct Decision {
    Literal literal;
    size_t live;
    Row clause;  // that it was taken from, if any
  };

  // Words come in pairs, for the false and the true literals of the same 64 variables.
  static uint32_t word(Literal literal) { return (literal >> 7 << 1) + (literal & 1); }
  static uint64_t bit(Literal literal) { return uint64_t{1} << (literal >> 1 & 63); }
  static Literal lowest(uint32_t word, uint64_t bits) {
    return (word >> 1 << 7) + 2 * __builtin_ctzll(bits) + (word & 1);
  }
  bool is_possible(Literal literal) const { return possible_[word(literal)] & bit(literal); }

  Row row_of(Span literals) {
    std::vector<uint64_t> words(width_);
    for (Literal literal : literals) words[word(literal)] |= bit(literal);
    auto first = static_cast<uint32_t>(cells_.size());
    for (uint32_t at = 0; at < width_; ++at)
      if (words[at]) cells_.push_back({words[at], at});
    return {first, static_cast<uint32_t>(cells_.size())};
  }

  // Most clauses then have two cells, which makes the loop over them easy to predict.
  Row in_pairs(Row row) {
    if ((row.last - row.first) % 2 != 0) cells_.push_back({0, 0}), ++row.last;
    return row;
  }

  // Puts the clauses that the variables have yet to satisfy first.
  void start(Span variables, const int8_t* truth) {
    decisions_.clear();
    states_.assign(2 * width_, 0);
    possible_ = states_.data();
    uint64_t* wanted = possible_ + width_;
    for (Literal literal = 0; literal < 2 * variables_; ++literal)
      possible_[word(literal)] |= truth[literal] >= 0 ? bit(literal) : 0;
    for (int32_t variable : variables) wanted[word(2 * variable)] |= bit(2 * variable);
    auto is_wanted = [&](const Clause& clause) {
      for (uint32_t at = clause.row.first; at < clause.row.last; ++at)
        if (cells_[at].bits & wanted[cells_[at].word & ~1u]) return true;
      return false;
    };
    live_ = std::partition(clauses_.begin(), clauses_.end(), is_wanted) - clauses_.begin();
    steps_ += 2 * variables_ + 2 * clauses_.size();
  }

  // Makes a possible literal true, with all that follows by clauses of two.
  bool assign(Literal first) {
    uint64_t* possible = possible_;
    queue_.assign(1, first);
    for (size_t next = 0; next < queue_.size(); ++next) {
      Literal literal = queue_[next];
      Row row = excluded_[literal];
      steps_ += 2 + row.last - row.first;
      uint64_t clashes = 0;
      for (const Cell *cell = &cells_[row.first], *end = cell + (row.last - row.first); cell < end;
           ++cell) {
        uint32_t at = cell->word;
        uint64_t struck = possible[at] & cell->bits;
        possible[at] ^= struck;
        clashes |= struck & ~possible[at ^ 1];
        for (uint64_t rest = struck & excludes_any_[at ^ 1]; rest; rest &= rest - 1)
          if (Literal implied = lowest(at ^ 1, rest); implied != literal) queue_.push_back(implied);
      }
      if (clashes) return false;
    }
    return true;
  }

  // Propagates the long clauses, and finds the one with the fewest literals for its failures.
  bool settle() {
    const uint64_t* possible = possible_;
    const Cell* cells = cells_.data();
    for (bool again = true; std::exchange(again, false);) {
      // A score and a clause's number in one, so that finding the least takes no branch.
      uint64_t best = UINT64_MAX;
      size_t number = 0;
      while (number < live_) {
        Clause& clause = clauses_[number];
        uint64_t holding = 0, size = 0;
        const Cell *pair = cells + clause.row.first, *end = cells + clause.row.last;
        do {
          for (const Cell* cell : {pair, pair + 1}) {
            size += __builtin_popcountll(cell->bits & possible[cell->word]);
            holding |= cell->bits & ~possible[cell->word ^ 1];
          }
        } while ((pair += 2) < end);
        steps_ += clause.row.last - clause.row.first;
        if (size > 1 && !holding) {
          best = std::min(best, size * clause.ease << kNumberBits | number++);
          continue;
        }
        if (!holding) {
          again = true;
          if (size == 0 || !assign(first_possible(clause.row))) return blame(clause), false;
        }
        std::swap(clause, clauses_[--live_]);
      }
      best_ = best & ((uint64_t{1} << kNumberBits) - 1);
    }
    return true;
  }

  // Old failures fade.
  void blame(Clause& clause) {
    clause.ease = kMostFailures / ++clause.failures;
    if (++failures_ < kHalfLife) return;
    failures_ = 0;
    for (Clause& each : clauses_) each.ease = kMostFailures / (each.failures -= each.failures / 2);
    steps_ += 2 * clauses_.size();
  }

  // Or -1.
  Literal first_possible(Row clause) const {
    for (uint32_t at = clause.first; at < clause.last; ++at)
      if (uint64_t bits = cells_[at].bits & possible_[cells_[at].word])
        return lowest(cells_[at].word, bits);
    return -1;
  }

  // The last solution's, if that is still possible.
  Literal literal_of(Row clause, const Flags& witness) const {
    for (uint32_t at = clause.first; at < clause.last; ++at) {
      uint32_t place = cells_[at].word;
      for (uint64_t bits = cells_[at].bits & possible_[place]; bits; bits &= bits - 1)
        if (Literal literal = lowest(place, bits); witness[literal >> 1] == (literal & 1))
          return literal;
    }
    return first_possible(clause);
  }

  // Once only clauses of two are left: sets what excludes nothing, up to a literal that needs a
  // decision. With none it gives -1.
  Literal unset(Span variables) {
    steps_ += variables.size();
    for (int32_t variable : variables) {
      Literal literal = 2 * variable;
      if (!is_possible(literal) || !is_possible(literal ^ 1)) continue;
      if (excludes_any_[word(literal)] & bit(literal)) literal ^= 1;
      if (excludes_any_[word(literal)] & bit(literal)) return literal;
      possible_[word(literal ^ 1)] ^= bit(literal);
    }
    return -1;
  }

  bool decide(Literal literal, Row clause) {
    decisions_.push_back({literal, live_, clause});
    size_t place = width_ * decisions_.size();
    if (states_.size() < place + width_) states_.resize(2 * (place + width_));
    possible_ = states_.data() + place;
    std::copy_n(possible_ - width_, width_, possible_);
    steps_ += 8 + width_ / 4;
    return assign(literal);
  }

  bool reverse_decision() {
    Decision last = decisions_.back();
    decisions_.pop_back();
    possible_ -= width_;
    live_ = last.live;
    if (!assign(last.literal ^ 1)) return false;
    if (queue_.size() > 1 || last.clause.first == last.clause.last) return true;
    // So little has changed that the same clause is still a good choice, which saves a scan.
    Literal next = first_possible(last.clause);
    return next >= 0 && decide(next, last.clause);
  }

  int32_t variables_;
  uint32_t width_;  // of a set of literals, in words
  std::vector<Cell> cells_;
  std::vector<Row> excluded_;  // by each literal, its opposite included
  std::vector<uint64_t> excludes_any_;
  std::vector<Clause> clauses_;   // the first `live_` may be unsatisfied
  std::vector<uint64_t> states_;  // the possible literals, before each decision and now
  uint64_t* possible_ = nullptr;
  std::vector<Decision> decisions_;
  Ints queue_;
  size_t live_ = 0, best_ = 0;
  uint64_t steps_ = 0, failures_ = 0;
};

}  // namespace kcframe::search
