target_sources(ecgcore_host PRIVATE grouping.cpp outline.cpp)
ecgcore_add_kernels(families EXACT kernels.cpp)
