// The flat circuit: a d-DNNF with multi-valued decisions, children before parents.
#pragma once

#include <algorithm>
#include <kcframe/kernel.hpp>
#include <numeric>

namespace kcframe {

using Ints = std::vector<int32_t>;
using Flags = std::vector<uint8_t>;
// Wide enough for sums of decimals with all the digits that a double prints.
using Cost = __int128;
using Costs = std::vector<Cost>;

// A label is a variable's number, or one of these.
constexpr int32_t kAnd = -1, kOr = -2;
// Node 0 is an OR of nothing and node 1 an AND of nothing.
constexpr int32_t kFalse = 0, kTrue = 1;

struct Circuit {
  Ints sizes;           // number of values of each variable
  Ints first_value{0};  // numbers all values in one run, variable by variable
  Ints order;           // the variables, with those that occur together kept close
  Ints labels{kOr, kAnd};
  Ints starts{0, 0, 0};   // node n owns the arcs starts[n] .. starts[n + 1]
  Ints children, values;  // per arc; a decision's values ascend, and one that is absent is false
  Costs costs;            // per arc, in a priced circuit only
  int32_t root = kTrue;

  explicit Circuit(Ints domain_sizes) : sizes(std::move(domain_sizes)), order(sizes.size()) {
    for (int32_t size : sizes) {
      require(size > 0 && size <= INT32_MAX - first_value.back(),
              "a domain's size is out of range");
      first_value.push_back(first_value.back() + size);
    }
    std::iota(order.begin(), order.end(), 0);
  }

  int32_t node_count() const { return static_cast<int32_t>(labels.size()); }
  int32_t variable_count() const { return static_cast<int32_t>(sizes.size()); }
  size_t value_count() const { return first_value.back(); }

  // The number of the value that an arc tests, or -1 on an arc of an AND or OR.
  int32_t value_of(int32_t node, int32_t arc) const {
    return labels[node] < 0 ? -1 : first_value[labels[node]] + values[arc];
  }

  void set_order(Ints variables) {
    Ints sorted = variables;
    std::sort(sorted.begin(), sorted.end());
    std::iota(order.begin(), order.end(), 0);
    require(sorted == order, "the order does not list each variable once");
    order = std::move(variables);
  }

  bool only_decisions() const {
    return std::all_of(labels.begin() + 2, labels.end(), [](int32_t label) { return label >= 0; });
  }
};

// The labels, widths, children and values of the inner nodes. Needs the GIL.
inline nb::tuple arrays_of(const Circuit& c) {
  Ints labels(c.labels.begin() + 2, c.labels.end()), widths;
  for (int32_t node = 2; node < c.node_count(); ++node)
    widths.push_back(c.starts[node + 1] - c.starts[node]);
  return nb::make_tuple(bytes_of(labels), bytes_of(widths), bytes_of(c.children),
                        bytes_of(c.values));
}

}  // namespace kcframe
