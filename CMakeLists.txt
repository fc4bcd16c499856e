cmake_minimum_required(VERSION 3.21)
project(Adjusted VERSION 0.1.0 LANGUAGES CXX
        DESCRIPTION "Linearizability testing and model checking for C++, and a library of adjusted objects")

option(ADJUSTED_TOOL "Build the tool and the checker; without them only the header-only objects are left" ${PROJECT_IS_TOP_LEVEL})
option(ADJUSTED_TESTS "Build the tests" ${PROJECT_IS_TOP_LEVEL})
option(ADJUSTED_BENCHMARKS "Build the benchmarks" OFF)
option(ADJUSTED_UNITY "Compile each part of the tool as one unit" ON)
option(ADJUSTED_WERROR "Treat warnings as errors" OFF)

include(GNUInstallDirs)

add_library(adjusted_objects INTERFACE)
add_library(adjusted::objects ALIAS adjusted_objects)
set_target_properties(adjusted_objects PROPERTIES EXPORT_NAME objects)
target_compile_features(adjusted_objects INTERFACE cxx_std_20)
target_include_directories(adjusted_objects INTERFACE $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/objects>
                                                      $<INSTALL_INTERFACE:include>)

include(cmake/AdjustedAddTest.cmake)

if(ADJUSTED_TOOL)
  if(PROJECT_IS_TOP_LEVEL AND NOT CMAKE_BUILD_TYPE)
    set(CMAKE_BUILD_TYPE Release CACHE STRING "" FORCE)
    set(CMAKE_CXX_FLAGS_RELEASE "-O2" CACHE STRING "" FORCE)
  endif()
  set(CMAKE_CXX_STANDARD 20)
  set(CMAKE_CXX_EXTENSIONS OFF)
  set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
  add_compile_options(-Wall -Wextra -Wconversion $<$<BOOL:${ADJUSTED_WERROR}>:-Werror>)
  add_subdirectory(checker)
  if(ADJUSTED_TESTS)
    enable_testing()
    include(cmake/Tests.cmake)
  endif()
  if(ADJUSTED_BENCHMARKS)
    add_subdirectory(bench)
  endif()
endif()

if(PROJECT_IS_TOP_LEVEL)
  include(cmake/Install.cmake)
endif()
