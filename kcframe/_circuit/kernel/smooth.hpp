// Smoothing: every branch gets a free decision for each variable that it skips. This is also where
// decomposability is checked, so the passes can rely on it.
#pragma once

#include <kcframe/builder.hpp>
#include <unordered_map>

namespace kcframe {

// Sets of variables, each stored once, as ascending [begin, end) ranges of places in the order.
class Scopes {
 public:
  static constexpr int32_t kEmpty = 0;

  Scopes() { intern({}); }
  const Ints& bounds(int32_t scope) const { return *sets_[scope]; }
  int32_t range(int32_t begin, int32_t end) { return begin < end ? intern({begin, end}) : kEmpty; }

  // Sets `overlap` if two of the parts share a variable.
  int32_t join(const Ints& parts, bool& overlap) {
    ranges_.clear();
    for (int32_t part : parts)
      for (size_t at = 0; at < bounds(part).size(); at += 2)
        ranges_.emplace_back(bounds(part)[at], bounds(part)[at + 1]);
    std::sort(ranges_.begin(), ranges_.end());
    joined_.clear();
    for (auto [begin, end] : ranges_) {
      if (joined_.empty() || joined_.back() < begin) {
        joined_.insert(joined_.end(), {begin, end});
      } else {
        overlap |= begin < joined_.back();
        joined_.back() = std::max(joined_.back(), end);
      }
    }
    return intern(joined_);
  }

  // `whole` without its subset `part`.
  Ints without(int32_t whole, int32_t part) const {
    Ints rest;
    std::set_symmetric_difference(bounds(whole).begin(), bounds(whole).end(), bounds(part).begin(),
                                  bounds(part).end(), std::back_inserter(rest));
    return rest;
  }

 private:
  int32_t intern(const Ints& set) {
    auto [entry, is_new] = numbers_.try_emplace(set, static_cast<int32_t>(sets_.size()));
    if (is_new) sets_.push_back(&entry->first);
    return entry->second;
  }

  std::unordered_map<Ints, int32_t, VectorHash> numbers_;
  std::vector<const Ints*> sets_;
  std::vector<std::pair<int32_t, int32_t>> ranges_;
  Ints joined_;
};

class Smoother {
 public:
  Smoother(const Circuit& circuit, const Flags& wanted)
      : in_(circuit), out_(circuit.sizes, true), place_(circuit.sizes.size(), -1) {
    for (int32_t variable : circuit.order) {
      if (!wanted[variable]) continue;
      place_[variable] = static_cast<int32_t>(placed_.size());
      placed_.push_back(variable);
    }
  }

  Circuit run() {
    int32_t end = static_cast<int32_t>(placed_.size());
    // An ordered diagram may take all later variables as a node's scope: one range, however sparse.
    bool ordered = is_ordered();
    Ints made{kFalse, kTrue}, scope{Scopes::kEmpty, Scopes::kEmpty}, parts;
    std::vector<Arc> arcs;
    for (int32_t node = 2; node < in_.node_count(); ++node) {
      int32_t label = in_.labels[node], place = label < 0 ? -1 : place_[label];
      parts.clear();
      for (int32_t arc = in_.starts[node]; arc < in_.starts[node + 1]; ++arc)
        parts.push_back(scope[in_.children[arc]]);
      pulse_.tick(parts.size());
      if (label != kAnd) parts.erase(std::unique(parts.begin(), parts.end()), parts.end());
      bool overlap = false;
      int32_t below = ordered             ? scopes_.range(place + 1, end)
                      : parts.size() == 1 ? parts[0]
                                          : scopes_.join(parts, overlap);
      require(label != kAnd || !overlap, "two children of an AND node share a variable");
      overlap = false;
      scope.push_back(place < 0 ? below
                                : scopes_.join({below, scopes_.range(place, place + 1)}, overlap));
      require(!overlap, "a variable is decided twice on one path");
      arcs.clear();
      for (int32_t arc = in_.starts[node]; arc < in_.starts[node + 1]; ++arc) {
        int32_t child = in_.children[arc];
        arcs.push_back({in_.values[arc],
                        label == kAnd ? made[child] : padded(made[child], scope[child], below)});
      }
      made.push_back(out_.add(label, arcs));
    }
    return out_.finish(padded(made[in_.root], scope[in_.root], scopes_.range(0, end)), in_.order);
  }

 private:
  static uint64_t pair_key(int32_t a, int32_t b) { return static_cast<uint64_t>(a) << 32 | b; }

  bool is_ordered() const {
    if (placed_.size() != place_.size() || !in_.only_decisions()) return false;
    for (int32_t node = 2; node < in_.node_count(); ++node)
      for (int32_t arc = in_.starts[node]; arc < in_.starts[node + 1]; ++arc) {
        int32_t child = in_.children[arc];
        if (child > kTrue && place_[in_.labels[child]] <= place_[in_.labels[node]]) return false;
      }
    return true;
  }

  int32_t padded(int32_t node, int32_t has, int32_t needs) {
    if (has == needs) return node;
    auto [gap, is_new] = gaps_.try_emplace(pair_key(needs, has));
    if (is_new) {
      Ints bounds = scopes_.without(needs, has), parts;
      for (size_t at = 0; at < bounds.size(); at += 2)
        parts.push_back(free_range(bounds[at], bounds[at + 1]));
      gap->second = out_.conjoin(parts);
    }
    return out_.conjoin({node, gap->second});
  }

  // Extends a range that exists by one if it can, which keeps long clauses linear; else halves it.
  int32_t free_range(int32_t begin, int32_t end) {
    if (auto known = ranges_.find(pair_key(begin, end)); known != ranges_.end())
      return known->second;
    int32_t node;
    if (end - begin == 1) {
      std::vector<Arc> arcs;
      for (int32_t value = 0; value < in_.sizes[placed_[begin]]; ++value)
        arcs.push_back({value, kTrue});
      node = out_.decide(placed_[begin], arcs);
    } else {
      int32_t middle = end - 1;
      if (ranges_.count(pair_key(begin + 1, end))) {
        middle = begin + 1;
      } else if (!ranges_.count(pair_key(begin, end - 1))) {
        while ((middle & (middle - 1)) > begin) middle &= middle - 1;
      }
      node = out_.conjoin({free_range(begin, middle), free_range(middle, end)});
    }
    return ranges_[pair_key(begin, end)] = node;
  }

  const Circuit& in_;
  Builder out_;
  Ints place_, placed_;
  Scopes scopes_;
  std::unordered_map<uint64_t, int32_t> gaps_, ranges_;
  Pulse pulse_;
};

}  // namespace kcframe
