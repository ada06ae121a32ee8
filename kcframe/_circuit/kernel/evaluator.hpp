// Spreads rows of weights over vector lanes and threads, with the instructions that the processor
// has.
#pragma once

#include <thread>

#include "evaluation.hpp"
#include "pool.hpp"

namespace kcframe {

class Evaluator {
 public:
  Evaluator(const Circuit& smooth, Ints slot_of, Ints starts)
      : starts_(std::move(starts)),
        program_(Programmer(smooth, std::move(slot_of), starts_.back()).run()) {}

  size_t columns() const { return starts_.back(); }

  // False if a result by column is beyond a double's range.
  bool run(const Rows& rows, Wanted wanted, size_t threads, int most_lanes) {
    auto [lanes, block] = blocks_for(rows.count == 1 ? 1 : most_lanes);
    std::atomic<size_t> next{0};
    std::atomic<bool> in_range{true};
    auto work = [&, lanes = lanes, block = block](Pulse* pulse) {
      pool_.with(std::make_unique<Scratch>, [&](Scratch& scratch) {
        for (size_t first; (first = next.fetch_add(lanes)) < rows.count;) {
          if (!block(*this, scratch, rows, first, wanted)) in_range = false;
          if (pulse) pulse->tick(program_.slots());
        }
        return true;
      });
    };
    size_t worthwhile =
        std::min(rows.count / lanes, rows.count * program_.slots() / kWorkPerThread);
    Helpers helpers{next, rows.count, {}};
    std::atomic<bool> failed{false};
    for (size_t started = 1; started < std::min(threads, worthwhile); ++started)
      helpers.threads.emplace_back([&] {
        try {
          work(nullptr);
        } catch (const std::bad_alloc&) {
          failed = true;
        }
      });
    Pulse pulse;
    work(&pulse);
    helpers.stop();
    if (failed) throw std::bad_alloc();
    return in_range;
  }

 private:
  using Block = bool (*)(const Evaluator&, Scratch&, const Rows&, size_t, Wanted);
  static constexpr size_t kWorkPerThread = 300'000;

  struct Helpers {
    std::atomic<size_t>& next;
    size_t rows;
    std::vector<std::thread> threads;

    void stop() {
      next += rows;
      for (std::thread& thread : std::exchange(threads, {})) thread.join();
    }
    ~Helpers() { stop(); }
  };

  template <int kLanes>
  [[gnu::flatten]] static bool block(const Evaluator& own, Scratch& scratch, const Rows& rows,
                                     size_t first, Wanted wanted) {
    return Evaluation<kLanes>(own.program_, own.starts_, scratch).run(rows, first, wanted);
  }

#ifdef __x86_64__
  [[gnu::flatten, gnu::target("avx2,fma")]] static bool block_of_four(const Evaluator& own,
                                                                      Scratch& scratch,
                                                                      const Rows& rows,
                                                                      size_t first, Wanted wanted) {
    return Evaluation<4>(own.program_, own.starts_, scratch).run(rows, first, wanted);
  }

  [[gnu::flatten, gnu::target("avx512f,avx512dq")]] static bool block_of_eight(
      const Evaluator& own, Scratch& scratch, const Rows& rows, size_t first, Wanted wanted) {
    return Evaluation<8>(own.program_, own.starts_, scratch).run(rows, first, wanted);
  }
#endif

  static std::pair<size_t, Block> blocks_for(int most_lanes) {
#ifdef __x86_64__
    if (most_lanes >= 8 && __builtin_cpu_supports("avx512dq")) return {8, block_of_eight};
    if (most_lanes >= 4 && __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma"))
      return {4, block_of_four};
#endif
    if (most_lanes >= 2) return {2, block<2>};
    return {1, block<1>};
  }

  Ints starts_;
  Program program_;
  Pool<Scratch> pool_;
};

}  // namespace kcframe
