find_package(Python REQUIRED COMPONENTS Interpreter Development.Module)
find_package(pybind11 CONFIG REQUIRED)

pybind11_add_module(_core
  main.cpp
  anfis.cpp
  beats.cpp
  clustering.cpp
  csv.cpp
  families.cpp
  fuzzy.cpp
  monitor.cpp
  qrs.cpp
  quality.cpp
  rhythm.cpp
  short_rules.cpp
  stages.cpp
  tables.cpp
  text.cpp
  waves.cpp)
target_link_libraries(_core PRIVATE ecgcore::host)

# Most of a file's build time goes to pybind11 itself, so an install compiles them in two batches.
if(SKBUILD)
  set_target_properties(_core PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 8)
endif()

install(TARGETS _core LIBRARY DESTINATION ecgcore)
install(DIRECTORY ../include DESTINATION ecgcore)
