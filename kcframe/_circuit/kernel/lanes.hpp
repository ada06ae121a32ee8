// Doubles side by side, and the same with an exponent of their own, which never leaves its range.
#pragma once

#include <cstdint>
#include <cstring>

namespace kcframe {

template <int kCount>
struct Lanes {
  // Alignment is asked for where they are stored.
  typedef double Real __attribute__((vector_size(8 * kCount), aligned(8)));
  typedef int64_t Whole __attribute__((vector_size(8 * kCount), aligned(8)));
};

template <>
struct Lanes<1> {
  using Real = double;
  using Whole = int64_t;
};

template <int kCount>
struct Ranged {
  using Real = typename Lanes<kCount>::Real;
  using Whole = typename Lanes<kCount>::Whole;
  static constexpr int64_t kBias = 1023, kOfZero = -(int64_t{1} << 50), kFraction = 52;

  Real mantissa;  // 0, or of a size from 1 up to 2
  Whole exponent;

  static Whole bits(Real real) {
    Whole whole;
    return std::memcpy(&whole, &real, sizeof whole), whole;
  }
  static Real of_bits(Whole whole) {
    Real real;
    return std::memcpy(&real, &whole, sizeof real), real;
  }
  static Real magnitude(Real real) { return of_bits(bits(real) & INT64_MAX); }
  static Whole biased_exponent(Real real) { return bits(real) >> kFraction & 0x7FF; }
  static Whole clamped(Whole whole, int64_t most) {
    whole = whole < most ? whole : Whole{} + most;
    return whole > -most ? whole : Whole{} - most;
  }
  static Real power_of_two(Whole exponent) { return of_bits((exponent + kBias) << kFraction); }

  // The real must not be denormal.
  static Ranged tidy(Real real, Whole exponent) {
    Whole own = biased_exponent(real);
    Whole rest = (bits(real) & ~(int64_t{0x7FF} << kFraction)) | kBias << kFraction;
    return {of_bits(own == 0 ? Whole{} : rest),
            own == 0 ? Whole{} + kOfZero : exponent + own - kBias};
  }

  static Ranged of(Real real) {
    Whole lift = biased_exponent(real) == 0 ? Whole{} + 64 : Whole{};
    return tidy(real * power_of_two(lift), -lift);
  }

  // Leaving the range raises the processor's flags, as any multiplication does.
  Real plain() const {
    Whole within = clamped(exponent, 2000), half = within >> 1;
    return mantissa * power_of_two(half) * power_of_two(within - half);
  }

  // It need not be tidy to be added.
  Ranged times(Ranged other) const {
    return {mantissa * other.mantissa, exponent + other.exponent};
  }

  Ranged plus(Ranged other) const {
    Whole top = exponent > other.exponent ? exponent : other.exponent;
    return tidy(mantissa * power_of_two(clamped(exponent - top, 900)) +
                    other.mantissa * power_of_two(clamped(other.exponent - top, 900)),
                top);
  }
};

}  // namespace kcframe
