target_sources(ecgcore_host PRIVATE objective.cpp proposals.cpp pruning.cpp search.cpp tuning.cpp)
ecgcore_add_kernels(short_rules kernels.cpp)
