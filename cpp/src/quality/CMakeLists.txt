target_sources(ecgcore_host PRIVATE faults.cpp fusion.cpp lead_off.cpp lead_scan.cpp)
