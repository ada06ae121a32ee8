// Which of some literals follow from all the others together.
#pragma once

#include <kcframe/search/repair.hpp>

namespace kcframe::search {

// For each literal, whether a solution has all the others but not it, as far as repairing a
// solution that has them all can tell.
inline std::vector<Verdict> needed_by_repair(IncrementalSolver& solver, const Ints& literals) {
  if (!solver.solve(literals)) return std::vector(literals.size(), Verdict::kUnknown);
  solver.drop_assumptions();
  Repair solution(solver);
  for (Literal literal : literals) solution.hold(solution.merged(literal) >> 1);
  std::vector<Verdict> verdicts;
  for (Literal literal : literals) {
    Literal opposite = solution.merged(literal) ^ 1;
    solution.release(opposite >> 1);
    verdicts.push_back(solution.test({&opposite, &opposite + 1}));
    solution.hold(opposite >> 1);
    solver.spend(solution.take_work() + 1);
  }
  return verdicts;
}

// By full searches. One half stays assumed while the other is looked into, so each literal is
// assumed only a logarithmic number of times.
class Redundancy {
 public:
  Redundancy(const Formula& formula, Ints literals)
      : solver_(formula), literals_(std::move(literals)), implied_(literals_.size(), 1) {
    Flags assumed(formula.variables);
    for (Literal literal : literals_) assumed.at(literal >> 1) = 1;
    for (int32_t variable = 0; variable < formula.variables; ++variable)
      if (!assumed[variable]) others_.push_back(variable);
  }

  Flags run() {
    if (!literals_.empty() && !solver_.contradictory()) look_into(0, literals_.size());
    return implied_;
  }

  uint64_t work() const { return solver_.pulse.work(); }

 private:
  void look_into(size_t begin, size_t end) {
    int32_t level = solver_.level();
    if (end - begin == 1) {
      implied_[begin] =
          !solver_.impose(literals_[begin] ^ 1) || solver_.extend(span_of(others_)) == Verdict::kNo;
      return solver_.undo_to(level);
    }
    size_t bounds[] = {begin, begin + (end - begin) / 2, end};
    for (int half : {0, 1}) {
      const Literal* held = literals_.data();
      if (std::all_of(held + bounds[1 - half], held + bounds[2 - half],
                      [&](Literal literal) { return solver_.impose(literal); }))
        look_into(bounds[half], bounds[half + 1]);
      solver_.undo_to(level);
    }
  }

  Solver solver_;
  Ints literals_, others_;
  Flags implied_;
};

}  // namespace kcframe::search
