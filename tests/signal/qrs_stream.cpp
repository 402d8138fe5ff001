// Streams float samples from standard input one at a time, as a device would. Prints the state's
// size, a position a year into a stream, then each beat with the sample that reported it.
#include <cstdio>
#include <cstdlib>

#include "ecgcore/qrs.hpp"

// A whole rate must not make the samples whole numbers.
static_assert(std::is_same_v<decltype(ecgcore::QrsDetector(360)), ecgcore::QrsDetector<float>>);
static_assert(std::is_same_v<decltype(ecgcore::QrsDetector(360u)), ecgcore::QrsDetector<float>>);
static_assert(std::is_same_v<decltype(ecgcore::QrsDetector(360.0)), ecgcore::QrsDetector<double>>);

int main(int, char** arguments) {
  const float fs = std::strtof(arguments[1], nullptr);
  ecgcore::QrsDetector<> detector(fs);
  constexpr std::int64_t year = std::int64_t{365} * 86400 * ecgcore::qrs::rate_hz;
  const long long position = ecgcore::Resampler<float>(4.25f).input_position(year, 0.5f);
  std::printf("%zu %lld\n", sizeof detector, position);

  long long now = 0;
  const auto print = [&](ecgcore::QrsBeat beat) {
    std::printf("%lld %lld\n", static_cast<long long>(beat.sample), now);
  };
  for (float sample; std::fread(&sample, sizeof sample, 1, stdin) == 1; ++now) {
    detector.push(sample, print);
  }
  detector.finish(print);
}
