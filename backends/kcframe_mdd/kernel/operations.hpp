// Operations built on apply: decisions, tables, conditioning and forgetting.
#pragma once

#include <unordered_map>

#include "apply.hpp"

namespace kcframe::mdd {

// The diagram that follows `runs` on `variable`, wherever their children lie in the order.
inline Id decide(Store& store, Applier& applier, uint32_t variable, const std::vector<Run>& runs) {
  auto lies_below = [&](Run run) { return store.level(run.child) > store.level_of[variable]; };
  if (std::all_of(runs.begin(), runs.end(), lies_below))
    return store.make(variable, runs.data(), runs.size());
  Id result = kFalse;
  uint32_t begin = 0;
  for (Run run : runs) {
    std::vector<Run> test;
    if (begin > 0) test.push_back({begin, kFalse});
    test.push_back({run.end, kTrue});
    if (run.end < store.sizes[variable]) test.push_back({store.sizes[variable], kFalse});
    result = applier.disjoin(
        result, applier.conjoin(store.make(variable, test.data(), test.size()), run.child));
    begin = run.end;
  }
  return result;
}

// Rebuilds a diagram bottom-up; `replace(variable, runs)` gets each node with its children rebuilt.
template <class Replace>
Id rebuild(Store& store, Id root, Replace&& replace) {
  std::unordered_map<Id, Id> rebuilt{{kFalse, kFalse}, {kTrue, kTrue}};
  std::vector<Run> runs;
  for (Id id : store.reachable(root)) {
    runs.clear();
    for (Run run : store[id]) append_run(runs, 0, run.end, rebuilt[run.child]);
    rebuilt[id] = replace(store[id].variable, runs);
    store.pulse.tick();
  }
  return rebuilt[root];
}

inline Id condition(Store& store, Id root, uint32_t fixed, uint32_t value) {
  return rebuild(store, root, [&](uint32_t variable, const std::vector<Run>& runs) {
    if (variable != fixed) return store.make(variable, runs.data(), runs.size());
    return std::find_if(runs.begin(), runs.end(), [&](Run run) { return value < run.end; })->child;
  });
}

inline Id forget(Store& store, Applier& applier, Id root, const std::vector<bool>& forgotten) {
  return rebuild(store, root, [&](uint32_t variable, const std::vector<Run>& runs) {
    if (!forgotten[variable]) return store.make(variable, runs.data(), runs.size());
    Id any = kFalse;
    for (Run run : runs) any = applier.disjoin(any, run.child);
    return any;
  });
}

// The diagram of a table over distinct variables; a cell of -1 matches any value. Sorted rows are
// the paths of a trie, which is closed from the bottom each time a prefix ends.
inline Id from_table(Store& store, Applier& applier, const std::vector<uint32_t>& scope,
                     const std::vector<int32_t>& cells) {
  size_t width = scope.size();
  std::vector<size_t> columns(width), rows(cells.size() / width), resorted(rows.size());
  if (rows.empty()) return kFalse;
  std::iota(columns.begin(), columns.end(), 0);
  std::sort(columns.begin(), columns.end(), [&](size_t a, size_t b) {
    return store.level_of[scope[a]] < store.level_of[scope[b]];
  });
  auto cell = [&](size_t row, size_t depth) { return cells[row * width + columns[depth]]; };
  std::iota(rows.begin(), rows.end(), 0);
  for (size_t depth = width; depth-- > 0; rows.swap(resorted)) {
    std::vector<size_t> next(store.sizes[scope[columns[depth]]] + 2);
    for (size_t row : rows) ++next[cell(row, depth) + 2];
    std::partial_sum(next.begin(), next.end(), next.begin());
    for (size_t row : rows) resorted[next[cell(row, depth) + 1]++] = row;
    store.pulse.tick(rows.size());
  }

  std::vector<std::vector<Run>> open(width);
  std::vector<Id> under_any(width, kFalse);
  auto close = [&](size_t row, size_t from_depth) {
    Id child = kTrue;
    for (size_t depth = width; depth-- > 0;) {
      std::vector<Run>& runs = open[depth];
      if (int32_t value = cell(row, depth); value < 0) {
        under_any[depth] = child;
      } else {
        if (static_cast<uint32_t>(value) > (runs.empty() ? 0 : runs.back().end))
          append_run(runs, 0, value, kFalse);
        append_run(runs, 0, value + 1, child);
      }
      if (depth + 1 == from_depth) break;
      uint32_t variable = scope[columns[depth]];
      if (runs.empty() || runs.back().end < store.sizes[variable])
        append_run(runs, 0, store.sizes[variable], kFalse);
      child = applier.disjoin(store.make(variable, runs.data(), runs.size()),
                              std::exchange(under_any[depth], kFalse));
      runs.clear();
    }
    store.pulse.tick();
    return child;
  };
  for (size_t at = 1; at < rows.size(); ++at) {
    size_t shared = 0;
    while (shared < width && cell(rows[at - 1], shared) == cell(rows[at], shared)) ++shared;
    if (shared < width) close(rows[at - 1], shared + 1);
  }
  return close(rows.back(), 0);
}

}  // namespace kcframe::mdd
