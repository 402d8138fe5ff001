target_sources(ecgcore_host PRIVATE cells.cpp points.cpp series.cpp subtractive.cpp)
ecgcore_add_kernels(clustering kernels.cpp)
