target_sources(ecgcore_host PRIVATE grouping.cpp outline.cpp)
