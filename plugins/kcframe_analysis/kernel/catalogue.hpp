// The values that products can differ in, and a solver that makes products of them.
#pragma once

#include <kcframe/search/solver.hpp>
#include <numeric>

#include "bits.hpp"

namespace kcframe::search {

// A value for each of the solver's variables.
using Product = Flags;

class Catalogue {
 public:
  // Each row has a literal for every value of one variable.
  Catalogue(const Formula& formula, const std::vector<Ints>& rows)
      : solver(formula), everything_(formula.variables) {
    std::iota(everything_.begin(), everything_.end(), 0);
    has_products = solver.solve({}, kUnlimited) == Verdict::kYes;
    Flags seen(2 * formula.variables);
    for (size_t number = 0; has_products && number < rows.size(); ++number) {
      Ints open;
      for (Literal literal : rows[number]) {
        if (!seen.at(literal) && solver.solve({literal}, kUnlimited) == Verdict::kYes)
          for (int32_t variable : everything_) seen[2 * variable + solver.witness[variable]] = 1;
        if (seen[literal])
          open.push_back(literal);
        else
          solver.add_clause(span_of({literal ^ 1}));
      }
      if (open.size() < 2) continue;
      owners.insert(owners.end(), open.size(), static_cast<int32_t>(varying.size()));
      literals.insert(literals.end(), open.begin(), open.end());
      varying.push_back(static_cast<int32_t>(number));
    }
  }

  Solver solver;
  bool has_products;
  Ints varying;           // the rows with two or more possible values
  Ints literals, owners;  // for each of those values; an owner is a place in `varying`

  int32_t size() const { return static_cast<int32_t>(literals.size()); }
  int8_t truth(int32_t value) const { return solver.truth(literals[value]); }
  bool has(const Product& product, int32_t value) const {
    return product[literals[value] >> 1] == (literals[value] & 1);
  }

  // On top of what is assumed already, which stays as it was if propagation refutes this.
  bool assume(Literal literal) {
    if (solver.truth(literal) != 0) return solver.truth(literal) > 0;
    int32_t level = solver.level();
    if (solver.decide(literal)) return true;
    return solver.undo_to(level), false;
  }

  // Whether what is assumed has a solution, which is then the solver's witness.
  bool complete() { return solver.extend(span_of(everything_)) == Verdict::kYes; }

  bool allows(const Ints& values) {
    Ints assumed;
    for (int32_t value : values) assumed.push_back(literals[value]);
    return solver.solve(assumed, kUnlimited) == Verdict::kYes;
  }

 private:
  static constexpr uint64_t kUnlimited = UINT64_MAX / 2;
  Ints everything_;
};

}  // namespace kcframe::search
