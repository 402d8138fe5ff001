// Chooses at run time among copies of some code, each compiled for one instruction set.
//
// Plain loops only need `at_widest`. Code that handles vectors itself is a kernel.
// A table of kernels is a struct of function pointers with one static member per set:
//   struct Kernels { void (*run)(...); static const Kernels baseline, avx2, avx512; };
// Its source, added with CMake's ecgcore_add_kernels, includes simd.hpp and ends with
//   const Kernels Kernels::ECGCORE_ISA{run};
#pragma once

#include <string>
#include <vector>

// For a short loop whose rounds do not depend on each other. GCC would unroll it, not vectorise it.
#if defined(__clang__)
#define ECGCORE_INDEPENDENT_LANES
#else
#define ECGCORE_INDEPENDENT_LANES _Pragma("GCC ivdep") _Pragma("GCC unroll 1")
#endif

namespace ecgcore {

enum class InstructionSet { baseline, avx2, avx512 };

// The names of the sets that this build can run on this processor, the widest last.
std::vector<std::string> supported_instruction_sets();

// The widest supported set, unless ECGCORE_SIMD or use_instruction_set names another.
InstructionSet active_instruction_set();

// Throws std::invalid_argument if `name` is not supported.
void use_instruction_set(const std::string& name);

template <typename Kernels>
const Kernels& select_kernels() {
  switch (active_instruction_set()) {
#if defined(ECGCORE_X86_KERNELS)
    case InstructionSet::avx512:
      return Kernels::avx512;
    case InstructionSet::avx2:
      return Kernels::avx2;
#endif
    default:
      return Kernels::baseline;
  }
}

#if defined(ECGCORE_X86_KERNELS)
template <typename Work>
[[gnu::flatten, gnu::target("popcnt,avx2")]] auto in_avx2(Work& work) {
  return work();
}
template <typename Work>
[[gnu::flatten, gnu::target("popcnt,avx2,avx512f,avx512dq,avx512vl,avx512bw")]] auto in_avx512(
    Work& work) {
  return work();
}
#endif

// Runs a copy of `work`, with all that it calls in this source inlined, for the active set.
template <typename Work>
auto at_widest(Work work) {
#if defined(ECGCORE_X86_KERNELS)
  const InstructionSet set = active_instruction_set();
  if (set == InstructionSet::avx512) return in_avx512(work);
  if (set == InstructionSet::avx2) return in_avx2(work);
#endif
  return work();
}

}  // namespace ecgcore
