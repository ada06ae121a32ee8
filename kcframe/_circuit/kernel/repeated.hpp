// Queries on one smooth circuit, which become incremental once they turn out to be repeated.
#pragma once

#include <optional>

#include "incremental.hpp"
#include "passes.hpp"
#include "pool.hpp"

namespace kcframe {

class Repeated {
 public:
  bool satisfiable(const Circuit& c, const Flags& allowed) {
    if (const Wiring* wiring = wired(c))
      return with_supports(*wiring, [&](Supports& own) { return own.satisfiable(allowed); });
    return upward(c, Existence{allowed})[c.root] != 0;
  }

  Flags valid_values(const Circuit& c, const Flags& allowed) {
    if (const Wiring* wiring = wired(c))
      return with_supports(*wiring, [&](Supports& own) { return own.valid_values(allowed); });
    Existence ring{allowed};
    return per_value(c, ring, upward(c, ring));
  }

  BigInt count(const Circuit& c, const Flags& allowed) {
    const Wiring* wiring = wired(c);
    const Totals* totals = wiring ? totals_.get(wiring->program) : nullptr;
    if (!totals || !totals->fit) return upward(c, Counting{allowed, {}}, true)[c.root];
    return counts_.with([&] { return std::make_unique<Counts>(*wiring, *totals); },
                        [&](Counts& own) { return own.count(allowed); });
  }

 private:
  // Laying the circuit out costs about as much as so many plain passes.
  static constexpr uint64_t kPlainQueries = 8;

  // Made by the first thread that asks. The others do without it until it is there.
  template <class Thing>
  class Once {
   public:
    template <class Source>
    const Thing* get(const Source& source) {
      if (!ready_ && !begun_.exchange(true)) {
        try {
          thing_.emplace(source);
        } catch (...) {
          begun_ = false;
          throw;
        }
        ready_ = true;
      }
      return ready_ ? &*thing_ : nullptr;
    }

   private:
    std::optional<Thing> thing_;
    std::atomic<bool> begun_{false}, ready_{false};
  };

  const Wiring* wired(const Circuit& c) {
    return queries_++ < kPlainQueries ? nullptr : wiring_.get(c);
  }

  template <class Work>
  auto with_supports(const Wiring& wiring, Work&& work)
      -> decltype(work(std::declval<Supports&>())) {
    return supports_.with([&] { return std::make_unique<Supports>(wiring); }, work);
  }

  std::atomic<uint64_t> queries_{0};
  Once<Wiring> wiring_;
  Once<Totals> totals_;
  Pool<Supports> supports_;
  Pool<Counts> counts_;
};

}  // namespace kcframe
