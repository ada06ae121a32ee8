// Runs a sparse program on several rows at once, one in each vector lane.
#pragma once

#include "dense.hpp"
#include "sparse_program.hpp"

namespace kcframe::elimination {

constexpr size_t kLanes = 8;

struct Lanes {
  Quad low, high;

  static Lanes all(double x) { return {Quad{x, x, x, x}, Quad{x, x, x, x}}; }
  double get(size_t lane) const { return lane < 4 ? low[lane] : high[lane - 4]; }
  void set(size_t lane, double x) {
    // Under its sanitizer, GCC miscompiles a subscript on `lane < 4 ? low : high`.
    if (lane < 4)
      low[lane % 4] = x;
    else
      high[lane % 4] = x;
  }
  Lanes operator*(const Lanes& other) const { return {low * other.low, high * other.high}; }
  Lanes operator*(double x) const { return {low * x, high * x}; }
  void operator+=(const Lanes& other) {
    low += other.low;
    high += other.high;
  }
  void raise_to(const Lanes& other) {
    low = other.low > low ? other.low : low;
    high = other.high > high ? other.high : high;
  }
};

// The caller's arrays, each with a stretch for every row.
struct Rows {
  const double* weights;
  double* mantissas;
  int64_t* exponents;
  double* by_column;
  size_t count;
};

class LanePasses {
 public:
  LanePasses(const Network& network, const SparseProgram& program)
      : network_(network),
        program_(program),
        parts_(program.parts),
        values_(program.entries),
        spare_(program.widest_step),
        factors_(parts_.size()) {}

  static double bytes(const SparseProgram& program) {
    return static_cast<double>(program.entries + program.widest_step) * sizeof(Lanes);
  }

  // For the rows from `first`. False if a number left a double's range, and the results are void.
  // `by_entry` gets the sum over these rows.
  bool run(const Rows& rows, size_t first, Goal goal, Doubles& by_entry, Pulse& pulse) {
    size_t count = std::min(kLanes, rows.count - first), columns = network_.columns();
    std::feclearexcept(kOutOfRange);
    std::fill_n(exponents_, kLanes, 0);
    for_each_weight([&](Lanes& lanes, size_t column) {
      for (size_t lane = 0; lane < kLanes; ++lane)
        lanes.set(lane, rows.weights[(first + std::min(lane, count - 1)) * columns + column]);
    });
    for (int step : program_.steps) {
      vectorised([&] { with_children(step, [&](auto* a, auto* b) { up(step, a, b); }); });
      pulse.tick(parts_[step].products.size());
    }
    const Part& root = parts_.back();
    Lanes counts = root.size ? *values(root) : Lanes::all(0), seeds = Lanes::all(0);
    for (size_t lane = 0; lane < count; ++lane) {
      Wide own = Wide::of(counts.get(lane), exponents_[lane]);
      rows.mantissas[first + lane] = own.mantissa;
      rows.exponents[first + lane] = own.exponent;
      if (own.mantissa > 0) seeds.set(lane, 1 / counts.get(lane));
    }
    if (goal == Goal::kCount) return !std::fetestexcept(kOutOfRange);

    if (root.size) *values(root) = seeds;
    if (goal == Goal::kByEntry) clear(by_entry);
    for (auto step = program_.steps.rbegin(); step != program_.steps.rend(); ++step) {
      vectorised([&] { with_children(*step, [&](auto* a, auto* b) { down(*step, a, b); }); });
      hand_down(parts_[*step], goal == Goal::kByEntry ? by_entry.data() : nullptr);
      pulse.tick(parts_[*step].products.size());
    }
    if (goal != Goal::kByEntry) {
      std::fill_n(rows.by_column + first * columns, count * columns, 0.0);
      for_each_weight([&](Lanes& lanes, size_t column) {
        for (size_t lane = 0, at = first * columns + column; lane < count; ++lane, at += columns)
          rows.by_column[at] =
              goal == Goal::kMarginals ? lanes.get(lane) * rows.weights[at] : lanes.get(lane);
      });
    }
    return !std::fetestexcept(kOutOfRange);
  }

 private:
  using Part = SparseProgram::Part;

  Lanes* values(const Part& part) const { return values_.data() + part.start; }
  static Lanes spread(double x) { return Lanes::all(x); }
  static const Lanes& spread(const Lanes& lanes) { return lanes; }

  void clear(Doubles& by_entry) {
    first_entries_.assign(1, 0);
    for (const Table& table : network_.tables)
      first_entries_.push_back(first_entries_.back() + table.entries.size());
    by_entry.assign(first_entries_.back(), 0);
  }

  template <class Visit>
  void for_each_weight(Visit&& visit) {
    for (size_t variable = 0; variable < network_.sizes.size(); ++variable) {
      const Part& part = parts_[network_.tables.size() + variable];
      for (size_t at = 0; at < part.size; ++at)
        visit(values(part)[at], network_.starts[variable] + part.sources[at]);
    }
  }

  // A constant has one number for all lanes.
  template <class Work>
  void with_children(int step, Work&& work) const {
    const Part &left = parts_[parts_[step].left], &right = parts_[parts_[step].right];
    auto with_right = [&](auto* a) {
      right.is_constant ? work(a, right.constants.data()) : work(a, values(right));
    };
    left.is_constant ? with_right(left.constants.data()) : with_right(values(left));
  }

  template <class A, class B>
  void up(int number, const A* a, const B* b) {
    const Part& step = parts_[number];
    Lanes *results = values(step), largest = Lanes::all(0);
    const SparseProgram::Product *products = step.products.data(), *product = products;
    const uint32_t* ends = step.ends.data();
    for (size_t entry = 0, size = step.size; entry < size; ++entry) {
      Lanes sum = Lanes::all(0);
      for (auto* end = products + ends[entry]; product != end; ++product)
        sum += spread(a[product->left]) * b[product->right];
      results[entry] = sum;
      largest.raise_to(sum);
    }
    Lanes& factors = factors_.data()[number] = Lanes::all(1);
    bool is_scaled = false;
    for (size_t lane = 0; lane < kLanes; ++lane) {
      double own = largest.get(lane);
      if (own == 0 || (own > 0x1p-100 && own < 0x1p100)) continue;
      exponents_[lane] += Linear::magnitude(own);
      factors.set(lane, Linear::power_of_two(-Linear::magnitude(own)));
      is_scaled = true;
    }
    if (is_scaled)
      for (size_t entry = 0; entry < step.size; ++entry) results[entry] = results[entry] * factors;
  }

  // The step holds the derivatives of the count's logarithm. Its children's go to the spare room.
  template <class A, class B>
  void down(int number, const A* a, const B* b) {
    const Part& step = parts_[number];
    Lanes *by_a = spare_.data(), *by_b = by_a + parts_[step.left].size;
    std::fill(by_a, by_b + parts_[step.right].size, Lanes::all(0));
    const Lanes *derivatives = values(step), factors = factors_.data()[number];
    const SparseProgram::Product *products = step.products.data(), *product = products;
    const uint32_t* ends = step.ends.data();
    for (size_t entry = 0, size = step.size; entry < size; ++entry) {
      Lanes derivative = derivatives[entry] * factors;
      for (auto* end = products + ends[entry]; product != end; ++product) {
        auto [left, right] = *product;
        by_a[left] += derivative * b[right];
        by_b[right] += derivative * a[left];
      }
    }
  }

  void hand_down(const Part& step, double* by_entry) {
    const Lanes* next = spare_.data();
    for (size_t child : {step.left, step.right}) {
      const Part& part = parts_[child];
      if (!part.is_constant) std::copy_n(next, part.size, values(part));
      if (by_entry && child < network_.tables.size())
        for (size_t at = 0; at < part.size; ++at)
          for (size_t lane = 0; lane < kLanes; ++lane)
            by_entry[first_entries_[child] + part.sources[at]] += next[at].get(lane);
      next += part.size;
    }
  }

  const Network& network_;
  const SparseProgram& program_;
  const std::vector<Part>& parts_;
  Block<Lanes> values_, spare_, factors_;
  Offsets first_entries_;
  int64_t exponents_[kLanes];
};

}  // namespace kcframe::elimination
