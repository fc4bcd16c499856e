include(${CMAKE_CURRENT_LIST_DIR}/AdjustedTargets.cmake)
include(${CMAKE_CURRENT_LIST_DIR}/AdjustedAddTest.cmake)

# Only the checker library needs other packages, so it is a component.
if("checker" IN_LIST Adjusted_FIND_COMPONENTS)
  include(CMakeFindDependencyMacro)
  foreach(package absl fmt simdjson Threads ZLIB)
    find_dependency(${package})
  endforeach()
  include(${CMAKE_CURRENT_LIST_DIR}/AdjustedCheckerTargets.cmake)
  set(Adjusted_checker_FOUND TRUE)
endif()
