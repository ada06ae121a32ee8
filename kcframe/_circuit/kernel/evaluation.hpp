// A program on floating-point weights, for as many rows at once as there are lanes.
//
// Steps on few variables use plain doubles, and the others carry an exponent. If the processor says
// that a plain one left its range, the rows are done again with fewer plain steps, down to none.
#pragma once

#include <cfenv>
#include <cmath>

#include "lanes.hpp"
#include "program.hpp"

namespace kcframe {

enum class Wanted { kCount, kMarginals, kGradient, kLogGradient };

// Rows of `columns` weights. Each row's count is its mantissa times 2 to its exponent.
struct Rows {
  const double* weights;
  double *mantissas, *by_column;
  int64_t* exponents;
  size_t count;
};

// Room for the slots of one evaluation, which starts at a cache line.
struct Scratch {
  std::vector<double> numbers;

  double* room(size_t count) {
    if (numbers.size() < count + 8) numbers.resize(count + 8);
    return numbers.data() + (-reinterpret_cast<uintptr_t>(numbers.data()) & 63) / 8;
  }
};

template <int kLanes>
class Evaluation {
 public:
  using Wide = Ranged<kLanes>;
  using Real = typename Wide::Real;
  using Whole = typename Wide::Whole;

  // `starts` has each variable's first column, and then the number of columns.
  Evaluation(const Program& program, const Ints& starts, Scratch& scratch)
      : program_(program), starts_(starts), columns_(starts.back()) {
    size_t slots = program.slots();
    values_ = reinterpret_cast<Real*>(scratch.room(kLanes * (4 * slots + starts.size())));
    slopes_ = values_ + slots;
    value_exponents_ = reinterpret_cast<Whole*>(slopes_ + slots);
    slope_exponents_ = value_exponents_ + slots;
    scales_ = slope_exponents_ + slots;
  }

  // For up to `kLanes` rows from `first`. False if a result by column is beyond a double's range.
  bool run(const Rows& rows, size_t first, Wanted wanted) {
    size_t used = std::min<size_t>(kLanes, rows.count - first);
    for (int32_t tier = Program::kWidths.size() - 1;; --tier) {
      plain_runs_ = tier < 0 ? 0 : program_.narrow_runs[tier];
      plain_steps_ = plain_runs_ ? program_.runs[plain_runs_ - 1].end : 0;
      first_wide_ = tier < 0 ? 0 : program_.first_step + plain_steps_;
      has_left_range();
      read(rows.weights + first * columns_, used);
      upward();
      if (wanted != Wanted::kCount) downward();
      if (!has_left_range() || tier < 0) break;
    }
    Wide count = value(program_.root);
    count.exponent += scale_;
    write(count.mantissa, rows.mantissas + first, 1, used);
    write(count.exponent, rows.exponents + first, 1, used);
    if (wanted != Wanted::kCount) report(wanted, rows.by_column + first * columns_, used);
    return !has_left_range();
  }

 private:
  static bool has_left_range() {
    constexpr int kFlags = FE_UNDERFLOW | FE_OVERFLOW;
    return std::fetestexcept(kFlags) && (std::feclearexcept(kFlags), true);
  }

  template <class Vector, class Number>
  static void write(Vector lanes, Number* out, size_t stride, size_t used) {
    Number each[kLanes];
    std::memcpy(each, &lanes, sizeof each);
    for (size_t lane = 0; lane < used; ++lane) out[lane * stride] = each[lane];
  }

  Wide value(int32_t slot) const {
    return slot < first_wide_ ? Wide::of(values_[slot])
                              : Wide{values_[slot], value_exponents_[slot]};
  }
  Wide slope(int32_t slot) const {
    return slot < first_wide_ ? Wide::of(slopes_[slot])
                              : Wide{slopes_[slot], slope_exponents_[slot]};
  }
  void set_value(int32_t slot, Wide wide) {
    values_[slot] = wide.mantissa, value_exponents_[slot] = wide.exponent;
  }
  void add_slope(int32_t slot, Wide added) {
    if (slot < Program::kFirstValue) return;
    if (slot < first_wide_) return void(slopes_[slot] += added.plain());
    Wide sum = slope(slot).plus(added);
    slopes_[slot] = sum.mantissa, slope_exponents_[slot] = sum.exponent;
  }

  // Each variable's weights are divided by a power of two, so that they add up to about 1.
  void read(const double* weights, size_t used) {
    Real* own = values_ + Program::kFirstValue;
    for (size_t lane = 0; lane < kLanes; ++lane) {
      const double* row = weights + std::min(lane, used - 1) * columns_;
      double* out = reinterpret_cast<double*>(own) + lane;
      for (size_t column = 0; column < columns_; ++column) out[column * kLanes] = row[column];
    }
    values_[Program::kZero] = Real{}, values_[Program::kOne] = Real{} + 1;
    scale_ = Whole{};
    for (size_t variable = 0; variable + 1 < starts_.size(); ++variable) {
      Real *begin = own + starts_[variable], *end = own + starts_[variable + 1], sum{};
      scales_[variable] = Whole{};
      if (!first_wide_) continue;
      for (Real* weight = begin; weight < end; ++weight) sum += Wide::magnitude(*weight);
      scale_ += scales_[variable] =
          Wide::clamped(Wide::biased_exponent(sum * M_SQRT2) - Wide::kBias, 1000);
      Real factor = Wide::power_of_two(-scales_[variable]);
      for (Real* weight = begin; weight < end; ++weight) *weight *= factor;
    }
    for (int32_t slot = first_wide_; slot < program_.first_step; ++slot)
      set_value(slot, Wide::of(values_[slot]));
  }

  void upward() {
    const Step* steps = program_.steps.data();
    Real *in = values_, *out = values_ + program_.first_step;
    int32_t at = 0;
    for (int32_t number = 0; number < plain_runs_; ++number) {
      auto [end, kind] = program_.runs[number];
      if (kind == Program::kProduct)
        for (; at < end; ++at) out[at] = in[steps[at].a] * in[steps[at].b];
      else
        for (; at < end; ++at) out[at] = in[steps[at].a] * in[steps[at].b] + in[steps[at].c];
    }
    for (int32_t slot = program_.first_step + at; slot < program_.slots(); ++slot, ++at) {
      Wide product = value(steps[at].a).times(value(steps[at].b));
      set_value(slot, steps[at].c == Program::kZero ? Wide::tidy(product.mantissa, product.exponent)
                                                    : product.plus(value(steps[at].c)));
    }
  }

  // The count, or 1 where that is 0. Slopes are in units of this.
  Wide unit() const {
    Wide count = value(program_.root);
    return {count.mantissa == 0 ? Real{} + 1 : count.mantissa,
            count.mantissa == 0 ? Whole{} : count.exponent};
  }

  // A slope is the count's derivative by a slot. No division is needed, so zero weights do no harm.
  void downward() {
    std::memset(slopes_, 0, program_.slots() * sizeof(Real));
    for (int32_t slot = first_wide_; slot < program_.slots(); ++slot)
      slope_exponents_[slot] = Whole{} + Wide::kOfZero;
    add_slope(program_.root, Wide::tidy(1 / unit().mantissa, -unit().exponent));
    const Step* steps = program_.steps.data();
    int32_t at = static_cast<int32_t>(program_.steps.size());
    while (at > plain_steps_) {
      Step step = steps[--at];
      Wide own = slope(program_.first_step + at);
      add_slope(step.a, own.times(value(step.b)));
      add_slope(step.b, own.times(value(step.a)));
      add_slope(step.c, own);
    }
    Real *in = values_, *slopes = slopes_, *own = slopes_ + program_.first_step;
    for (int32_t number = plain_runs_; number-- > 0;) {
      int32_t begin = number ? program_.runs[number - 1].end : 0;
      Program::Kind kind = program_.runs[number].kind;
      while (at > begin) {
        Step step = steps[--at];
        Real slope = own[at];
        slopes[step.a] += slope * in[step.b];
        if (kind != Program::kSum) slopes[step.b] += slope * in[step.a];
        if (kind != Program::kProduct) slopes[step.c] += slope;
      }
    }
  }

  void report(Wanted wanted, double* out, size_t used) const {
    Wide factor = wanted == Wanted::kGradient ? unit() : Wide{Real{} + 1, Whole{}};
    factor.exponent += wanted == Wanted::kGradient ? scale_ : Whole{};
    for (size_t variable = 0; variable + 1 < starts_.size(); ++variable) {
      Wide own{factor.mantissa, factor.exponent - scales_[variable]};
      for (int32_t column = starts_[variable]; column < starts_[variable + 1]; ++column) {
        int32_t slot = Program::kFirstValue + column;
        Real result = wanted != Wanted::kMarginals ? slope(slot).times(own).plain()
                      : first_wide_                ? slopes_[slot] * values_[slot]
                                                   : slope(slot).times(value(slot)).plain();
        write(result, out + column, columns_, used);
      }
    }
  }

  const Program& program_;
  const Ints& starts_;
  size_t columns_;
  Real *values_, *slopes_;
  Whole *value_exponents_, *slope_exponents_, *scales_, scale_;
  int32_t plain_runs_, plain_steps_, first_wide_;
};

}  // namespace kcframe
