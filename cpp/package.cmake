# Installs the library for find_package(ecgcore): ecgcore::core, which is header-only, and
# ecgcore::host, for training and clustering.
include(CMakePackageConfigHelpers)
include(GNUInstallDirs)

# Users include these as <ecgcore/host/...>. The copies include each other that way too, so that
# names as common as threads.hpp stay off a user's include path.
set(host_headers
  anfis/blas.hpp
  anfis/grid.hpp
  anfis/model.hpp
  anfis/system_blas.hpp
  anfis/train.hpp
  clustering/subtractive.hpp
  inference/batch.hpp
  inference/predictor.hpp
  inference/rule_tables.hpp
  threads.hpp)
set(host_include ${PROJECT_BINARY_DIR}/include)
foreach(header IN LISTS host_headers)
  set(source ${CMAKE_CURRENT_LIST_DIR}/src/${header})
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${source})
  file(READ ${source} text)
  string(REGEX REPLACE "#include \"(\\.\\./)?" "#include \"ecgcore/host/" text "${text}")
  string(REPLACE "ecgcore/host/ecgcore/" "ecgcore/" text "${text}")
  file(CONFIGURE OUTPUT ${host_include}/ecgcore/host/${header} CONTENT "@text@" @ONLY)
endforeach()

target_include_directories(ecgcore_core INTERFACE $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
target_include_directories(ecgcore_host INTERFACE $<BUILD_INTERFACE:${host_include}>)
set_target_properties(ecgcore_core PROPERTIES EXPORT_NAME core)
set_target_properties(ecgcore_host PROPERTIES EXPORT_NAME host)

set(package_dir ${CMAKE_INSTALL_LIBDIR}/cmake/ecgcore)
install(DIRECTORY ${CMAKE_CURRENT_LIST_DIR}/include/ ${host_include}/ TYPE INCLUDE)
install(TARGETS ecgcore_core ecgcore_host EXPORT ecgcoreTargets)
install(EXPORT ecgcoreTargets NAMESPACE ecgcore:: DESTINATION ${package_dir})

# The header-only target serves any processor, so the package accepts any.
write_basic_package_version_file(ecgcoreConfigVersion.cmake
  COMPATIBILITY AnyNewerVersion ARCH_INDEPENDENT)
file(CONFIGURE OUTPUT ecgcoreConfig.cmake @ONLY CONTENT [[
# Optional, since only ecgcore::host needs threads and a microcontroller has none.
find_package(Threads QUIET)
include(${CMAKE_CURRENT_LIST_DIR}/ecgcoreTargets.cmake)
]])
install(FILES ${PROJECT_BINARY_DIR}/ecgcoreConfig.cmake
  ${PROJECT_BINARY_DIR}/ecgcoreConfigVersion.cmake DESTINATION ${package_dir})
