target_sources(ecgcore_host PRIVATE outline.cpp)
