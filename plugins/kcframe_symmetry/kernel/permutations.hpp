// A circuit with permutations: each is a decision on one extra variable, with one arc whose value
// is the permutation's number.
#pragma once

#include <kcframe/builder.hpp>
#include <unordered_map>

#include "isomorphism.hpp"

namespace kcframe::symmetry {

class PermutingBuilder : public Builder {
 public:
  explicit PermutingBuilder(const Ints& sizes) : Builder(with_extra(sizes)) {}

  // For each permutation its number of entries, and all their pairs of value numbers.
  Ints lengths, entries;

  int32_t permuted(int32_t node, const Entries& moved) {
    if (moved.empty() || node <= kTrue) return node;
    Ints flat;
    for (auto [source, target] : moved) flat.insert(flat.end(), {source, target});
    auto [number, is_new] = numbers_.try_emplace(flat, static_cast<int32_t>(lengths.size()));
    if (is_new) {
      lengths.push_back(static_cast<int32_t>(moved.size()));
      entries.insert(entries.end(), flat.begin(), flat.end());
    }
    return decide(circuit().variable_count() - 1, {{number->second, node}});
  }

  // The root, the arrays, the lengths and the entries. Needs the GIL.
  nb::tuple result(int32_t root) const {
    return nb::make_tuple(root, arrays_of(circuit()), lengths, entries);
  }

 private:
  static Ints with_extra(Ints sizes) {
    sizes.push_back(1 << 29);
    return sizes;
  }

  std::unordered_map<Ints, int32_t, VectorHash> numbers_;
};

}  // namespace kcframe::symmetry
