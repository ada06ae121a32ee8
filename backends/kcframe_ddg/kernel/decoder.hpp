// Makes circuit nodes over the problem's variables from nodes over the formula's.
//
// The formula's other variables are defined by those, so they can be dropped: a decision on one
// becomes an OR, whose children still share no solution. A value's own variable says something
// only when it is true, and exactly one of a domain's is true below each branch.
#pragma once

#include <kcframe/builder.hpp>
#include <kcframe/search/output.hpp>

#include "race.hpp"

namespace kcframe::search {

class Decoder : public Output {
 public:
  // `literals` has the DIMACS literal of every value, variable by variable.
  Decoder(Ints sizes, const Ints& literals, int32_t formula_variables, bool chains,
          size_t node_budget)
      : builder_(std::move(sizes)),
        meanings_(2 * formula_variables, {-1, 0}),
        leaves_(meanings_.size(), kTrue),
        chains_(chains),
        node_budget_(node_budget) {
    const Circuit& circuit = builder_.circuit();
    require(literals.size() == circuit.value_count(), "one literal per value is needed");
    for (int32_t variable = 0; variable < circuit.variable_count(); ++variable)
      for (int32_t value = 0; value < circuit.sizes[variable]; ++value) {
        int32_t given = literals[circuit.first_value[variable] + value];
        require(given != 0 && -formula_variables <= given && given <= formula_variables,
                "no such variable");
        meanings_[from_dimacs(given)] = {variable, value};
        leaves_[from_dimacs(given)] = builder_.decide(variable, {{value, kTrue}});
      }
    leaf_count_ = circuit.node_count();
  }

  int32_t conjoin(Span literals, Span nodes) override {
    if (builder_.circuit().node_count() - leaf_count_ > node_budget_) throw OverBudget();
    children_.assign(nodes.begin(), nodes.end());
    if (!chains_)
      for (Literal literal : literals) children_.push_back(leaves_[literal]);
    int32_t node = builder_.conjoin(children_);
    if (chains_)
      for (Literal literal : literals) node = guarded(literal, node);
    return node;
  }

  int32_t decide(int32_t variable, int32_t if_false, int32_t if_true) override {
    auto [owner, false_value] = meanings_[2 * variable];
    if (owner < 0) return builder_.disjoin({if_false, guarded(2 * variable + 1, if_true)});
    arcs_.assign(
        {{0, false_value == 0 ? if_false : if_true}, {1, false_value == 0 ? if_true : if_false}});
    return builder_.decide(owner, arcs_);
  }

  // The arguments of Python's Circuit after its sizes. Needs the GIL.
  nb::tuple finish(int32_t root, const Ints& formula_order) const {
    Ints order;
    Flags placed(builder_.circuit().sizes.size());
    auto place = [&](int32_t owner) {
      if (owner >= 0 && !std::exchange(placed[owner], 1)) order.push_back(owner);
    };
    for (int32_t variable : formula_order) place(meanings_[2 * variable + 1].first);
    for (size_t owner = 0; owner < placed.size(); ++owner) place(static_cast<int32_t>(owner));
    nb::tuple arrays = arrays_of(builder_.circuit());
    return nb::make_tuple(order, arrays[0], arrays[1], arrays[2], arrays[3], root);
  }

 private:
  int32_t guarded(Literal literal, int32_t node) {
    auto [owner, value] = meanings_[literal];
    if (owner < 0) return node;
    arcs_.assign({{value, node}});
    return builder_.decide(owner, arcs_);
  }

  Builder builder_;
  std::vector<std::pair<int32_t, int32_t>> meanings_;
  Ints leaves_, children_;
  std::vector<Arc> arcs_;
  bool chains_;
  size_t node_budget_, leaf_count_;
};

}  // namespace kcframe::search
