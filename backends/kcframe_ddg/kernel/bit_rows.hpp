// A formula as sparse rows of bits. A group ties its variables while both are unset, so it needs no
// place among the clauses.
#pragma once

#include <kcframe/search/formula.hpp>
#include <numeric>

namespace kcframe::search {

class BitRows {
 public:
  struct Signed {
    uint64_t by_sign[2];
    int32_t word;

    uint64_t either() const { return by_sign[0] | by_sign[1]; }
  };
  struct Plain {
    uint64_t bits;
    int32_t word;
  };
  template <class Cell>
  class Rows {
   public:
    struct Row {
      const Cell *first, *last;
      const Cell* begin() const { return first; }
      const Cell* end() const { return last; }
    };
    Row operator[](size_t row) const {
      return {cells.data() + starts[row], cells.data() + starts[row + 1]};
    }
    Cell& at_word(int32_t word) {
      if (cells.size() == starts.back() || cells.back().word != word)
        cells.push_back({}), cells.back().word = word;
      return cells.back();
    }
    void end_row() { starts.push_back(static_cast<uint32_t>(cells.size())); }

    std::vector<Cell> cells;
    std::vector<uint32_t> starts{0};
  };

  explicit BitRows(const Formula& formula) : clause_count(formula.clause_count) {
    // Clauses on the same variables should share words.
    Ints order(clause_count);
    std::iota(order.begin(), order.end(), 0);
    std::stable_sort(order.begin(), order.end(), [&](int32_t a, int32_t b) {
      return formula.edge(a).last[-1] >> 1 < formula.edge(b).last[-1] >> 1;
    });
    std::vector<Ints> in_clauses(formula.variables), in_groups(formula.variables);
    for (int32_t place = 0; place < clause_count; ++place) {
      for (Literal literal : formula.edge(order[place])) {
        in_clauses[literal >> 1].push_back(2 * place + (literal & 1));
        members.at_word(literal >> 7).bits |= bit(literal >> 1);
      }
      members.end_row();
    }
    for (int32_t number = clause_count; number < formula.edge_count(); ++number)
      for (Literal literal : formula.edge(number))
        in_groups[literal >> 1].push_back(2 * number + (~literal & 1));
    Ints others;
    for (int32_t variable = 0; variable < formula.variables; ++variable) {
      fill_row(clauses, in_clauses[variable]);
      others.clear();
      for (int32_t entry : in_groups[variable])
        for (Literal other : formula.edge(entry >> 1))
          if (other >> 1 != variable) others.push_back((other & ~1) + (entry & 1));
      std::sort(others.begin(), others.end());
      fill_row(partners, others);
    }
  }

  static uint64_t bit(int32_t number) { return uint64_t{1} << (number & 63); }

  int32_t clause_count;
  // For each variable, by the sign that it has there: its clauses, and its partners in groups.
  Rows<Signed> clauses, partners;
  Rows<Plain> members;  // for each clause, its variables

 private:
  static void fill_row(Rows<Signed>& rows, const Ints& entries) {
    for (int32_t entry : entries) rows.at_word(entry >> 7).by_sign[entry & 1] |= bit(entry >> 1);
    rows.end_row();
  }
};

}  // namespace kcframe::search
