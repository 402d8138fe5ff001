target_sources(ecgcore_host PRIVATE atrial_waves.cpp beat_strips.cpp intervals.cpp strips.cpp waveform.cpp)
ecgcore_add_kernels(waveform EXACT waveform_kernels.cpp)
