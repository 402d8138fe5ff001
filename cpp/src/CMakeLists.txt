find_package(Threads REQUIRED)

add_library(ecgcore_host STATIC csv_rows.cpp deflate.cpp dispatch.cpp plain_rows.cpp threads.cpp)
add_library(ecgcore::host ALIAS ecgcore_host)
target_include_directories(ecgcore_host PUBLIC $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}>)
target_link_libraries(ecgcore_host PUBLIC ecgcore::core Threads::Threads)
# A fused multiply-add rounds differently, and an ECG must measure the same on every processor.
target_compile_options(ecgcore_host PUBLIC $<BUILD_INTERFACE:-ffp-contract=off>)

# The baseline is SSE2 on x86-64 and NEON on aarch64.
set(instruction_sets baseline)
set(avx2_flags -mavx2 -mfma)
set(avx512_flags ${avx2_flags} -mavx512f -mavx512dq -mavx512vl -mavx512bw -mprefer-vector-width=512)
# Asking the compiler is right when cross-compiling too.
include(CheckCXXSymbolExists)
check_cxx_symbol_exists(__x86_64__ cstddef ECGCORE_TARGETS_X86_64)
if(ECGCORE_TARGETS_X86_64)
  list(APPEND instruction_sets avx2 avx512)
  target_compile_definitions(ecgcore_host PUBLIC ECGCORE_X86_KERNELS)
endif()

# Adds the sources to the host library once per instruction set; see dispatch.hpp.
# With EXACT, every set rounds alike.
function(ecgcore_add_kernels name)
  cmake_parse_arguments(PARSE_ARGV 1 kernels EXACT "" "")
  foreach(isa IN LISTS instruction_sets)
    set(target ecgcore_${name}_${isa})
    add_library(${target} OBJECT ${kernels_UNPARSED_ARGUMENTS})
    target_compile_definitions(${target} PRIVATE ECGCORE_ISA=${isa})
    target_compile_options(${target} PRIVATE ${${isa}_flags}
      -ffp-contract=$<IF:$<BOOL:${kernels_EXACT}>,off,fast>)
    target_include_directories(${target} PRIVATE ${CMAKE_CURRENT_FUNCTION_LIST_DIR})
    target_link_libraries(${target} PRIVATE ecgcore::core)
    target_sources(ecgcore_host PRIVATE $<TARGET_OBJECTS:${target}>)
  endforeach()
endfunction()

add_subdirectory(anfis)
add_subdirectory(clustering)
add_subdirectory(families)
add_subdirectory(inference)
add_subdirectory(quality)
add_subdirectory(rhythm)
add_subdirectory(short_rules)
add_subdirectory(stretches)
add_subdirectory(waves)
