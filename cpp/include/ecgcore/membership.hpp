// MATLAB's membership functions and fuzzy operators.
//
// Written without branches on the value, over a `Math` policy, so that one source serves a
// microcontroller (a value is a float) and the host (a value is a SIMD vector of rows).
#pragma once

#include <cmath>
#include <cstdint>
#include <limits>

namespace ecgcore::fuzzy {

template <typename T>
struct ScalarMath {
  using Real = T;
  using Value = T;
  static Value splat(Real x) { return x; }
  static Value exp(Value x) { return std::exp(x); }
  static Value log(Value x) { return std::log(x); }
};

// Each takes its parameters in MATLAB's order.
enum class Shape : std::uint8_t {
  tri,
  trap,
  gauss,
  gauss2,
  gbell,
  sig,
  dsig,
  psig,
  pi,
  s,
  z,
  lins,
  linz
};

enum class Operator : std::uint8_t { min, prod, max, probor, sum };

template <typename Math>
struct Membership {
  using Real = typename Math::Real;
  using Value = typename Math::Value;
  static constexpr Real tiny = std::numeric_limits<Real>::min();
  static constexpr Real huge = std::numeric_limits<Real>::max();

  static Value zero() { return Math::splat(0); }
  static Value one() { return Math::splat(1); }
  static Value min(Value a, Value b) { return a < b ? a : b; }
  static Value max(Value a, Value b) { return a > b ? a : b; }

  static Value combine(Operator method, Value a, Value b) {
    if (method == Operator::prod) return a * b;
    if (method == Operator::min) return min(a, b);
    if (method == Operator::max) return max(a, b);
    return method == Operator::sum ? a + b : a + b - a * b;
  }

  static Value degree(Shape shape, const Real* p, Value x) {
    switch (shape) {
      case Shape::tri:
        return min(rising(p[0], p[1], x), falling(p[1], p[2], x));
      case Shape::trap:
        return min(rising(p[0], p[1], x), falling(p[2], p[3], x));
      case Shape::gauss:
        return gaussian(p[0], x - p[1]);
      case Shape::gauss2:
        return gaussian(p[0], min(x - p[1], zero())) * gaussian(p[2], max(x - p[3], zero()));
      case Shape::gbell:
        return bell(p[0], p[1], x - p[2]);
      case Shape::sig:
        return sigmoid(p[0], p[1], x);
      case Shape::dsig: {
        const Value difference = sigmoid(p[0], p[1], x) - sigmoid(p[2], p[3], x);
        return max(difference, -difference);
      }
      case Shape::psig:
        return sigmoid(p[0], p[1], x) * sigmoid(p[2], p[3], x);
      case Shape::pi:
        return s_curve(p[0], p[1], x) * s_curve(-p[3], -p[2], -x);
      case Shape::s:
        return s_curve(p[0], p[1], x);
      case Shape::z:
        return s_curve(-p[1], -p[0], -x);
      case Shape::lins:
        return rising(p[0], p[1], x);
      case Shape::linz:
        return one() - rising(p[0], p[1], x);
    }
    return zero();
  }

  // `degree` for lins and linz alone.
  static Value ramp(Shape shape, const Real* p, Value x) {
    const Value risen = rising(p[0], p[1], x);
    return shape == Shape::lins ? risen : one() - risen;
  }

 private:
  // A vertical edge belongs to the set.
  static Value rising(Real foot, Real top, Value x) {
    if (foot >= top) return x >= top ? one() : zero();
    return min(max((x - foot) / (top - foot), zero()), one());
  }

  static Value falling(Real top, Real foot, Value x) { return rising(-foot, -top, -x); }

  static Value gaussian(Real sigma, Value offset) {
    const Value z = offset / sigma;
    return Math::exp(Real(-0.5) * z * z);
  }

  static Value bell(Real width, Real slope, Value offset) {
    const Value z = offset / width, square = z * z;
    const Value power = Math::exp(slope * Math::log(min(square, Math::splat(huge))));
    const Real at_centre = slope > 0 ? Real(1) : slope < 0 ? Real(0) : Real(0.5);
    return square < Math::splat(tiny) ? Math::splat(at_centre) : one() / (one() + power);
  }

  static Value sigmoid(Real slope, Real centre, Value x) {
    return one() / (one() + Math::exp(slope * (centre - x)));
  }

  static Value s_curve(Real foot, Real top, Value x) {
    if (foot >= top) return x >= (foot + top) / 2 ? one() : zero();
    const Value t = rising(foot, top, x), rest = one() - t;
    return t <= Real(0.5) ? Real(2) * t * t : one() - Real(2) * rest * rest;
  }
};

}  // namespace ecgcore::fuzzy
