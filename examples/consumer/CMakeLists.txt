# A project that uses Adjusted: installed, or fetched if ADJUSTED_URL is set. It has two bugs, which its tests find unless
# FIXED is on.
cmake_minimum_required(VERSION 3.21)
project(Consumer C CXX)
option(FIXED "Build the libraries without their bugs" OFF)
enable_testing()

if(ADJUSTED_URL)
  include(FetchContent)
  FetchContent_Declare(Adjusted GIT_REPOSITORY ${ADJUSTED_URL} GIT_TAG main)
  FetchContent_MakeAvailable(Adjusted)
else()
  find_package(Adjusted REQUIRED COMPONENTS checker)
  add_executable(recorded_test ../recorded_test.cpp)
  target_link_libraries(recorded_test PRIVATE adjusted::objects adjusted::checker)
  add_test(NAME recorded_test COMMAND recorded_test)
endif()

add_executable(count count.cpp)
target_link_libraries(count PRIVATE adjusted::objects)
add_test(NAME count COMMAND count)

# FetchContent gives the tool only if ADJUSTED_TOOL is on.
if(TARGET adjusted::adjusted)
  add_subdirectory(tickets)
  add_subdirectory(stats)
  add_subdirectory(tests)
endif()
