// An independent support: shown variables that fix all the other shown ones, by Padoa's test.
#pragma once

#include <kcframe/search/solver.hpp>

namespace kcframe::search {

// It starts from all shown variables, and keeps those that the work does not reach.
inline Flags independent_support(const Formula& formula, Flags support, uint64_t work) {
  int32_t count = formula.variables;
  // The variables, their twins, and for each a switch that makes the two equal.
  Solver solver(3 * count);
  Ints candidates, occurrences(count);
  std::vector<Ints> edges;
  for (int32_t shift : {0, 2 * count})
    for (int32_t number = 0; number < formula.edge_count(); ++number) {
      Ints& edge = edges.emplace_back();
      for (Literal literal : formula.edge(number))
        edge.push_back(literal + shift), ++occurrences[literal >> 1];
    }
  for (size_t at = 0; at < edges.size(); ++at)
    if (static_cast<int32_t>(at % formula.edge_count()) < formula.clause_count)
      solver.add_clause(span_of(edges[at]));
    else
      solver.add_group(span_of(edges[at]));
  auto equal = [&](int32_t variable) { return 2 * (2 * count + variable) + 1; };
  for (int32_t variable = 0; variable < count; ++variable) {
    for (Literal own : {2 * variable, 2 * variable + 1})
      solver.add_clause(span_of({equal(variable) ^ 1, own, (own + 2 * count) ^ 1}));
    if (support[variable]) candidates.push_back(variable);
  }
  for (Literal unit : formula.units)
    for (int32_t shift : {0, 2 * count}) solver.add_clause(span_of({unit + shift}));
  // Outputs of gates tend to occur less than inputs, and are tried first.
  std::stable_sort(candidates.begin(), candidates.end(),
                   [&](int32_t a, int32_t b) { return occurrences[a] > occurrences[b]; });
  while (!candidates.empty() && solver.pulse.work() < work) {
    int32_t variable = candidates.back();
    candidates.pop_back();
    Ints assumed{2 * variable + 1, 2 * (count + variable)};
    for (int32_t other : candidates) assumed.push_back(equal(other));
    support[variable] = solver.solve(assumed, work / 100) != Verdict::kNo;
    solver.add_clause(span_of({equal(variable) ^ !support[variable]}));
  }
  return support;
}

}  // namespace kcframe::search
