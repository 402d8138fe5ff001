target_sources(ecgcore_host PRIVATE batch.cpp)
ecgcore_add_kernels(stretches EXACT kernels.cpp)
