# A project that uses Adjusted: installed, or fetched for the objects alone if ADJUSTED_URL is set.
cmake_minimum_required(VERSION 3.21)
project(Consumer CXX)
enable_testing()

if(ADJUSTED_URL)
  include(FetchContent)
  FetchContent_Declare(Adjusted GIT_REPOSITORY ${ADJUSTED_URL} GIT_TAG main)
  FetchContent_MakeAvailable(Adjusted)
else()
  find_package(Adjusted REQUIRED COMPONENTS checker)

  add_library(mailbox INTERFACE)
  target_include_directories(mailbox INTERFACE ../tutorial/fixed)
  adjusted_add_test(NAME mailbox SOURCES ../tutorial/subject.cpp LIBRARIES mailbox STRESS)

  add_executable(recorded_test ../recorded_test.cpp)
  target_link_libraries(recorded_test PRIVATE adjusted::objects adjusted::checker)
  add_test(NAME recorded_test COMMAND recorded_test)
endif()

add_executable(count count.cpp)
target_link_libraries(count PRIVATE adjusted::objects)
add_test(NAME count COMMAND count)
