target_sources(ecgcore_host PRIVATE beat_strips.cpp intervals.cpp strips.cpp waveform.cpp)
