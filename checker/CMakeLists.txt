find_package(absl REQUIRED)
find_package(Boost 1.74 CONFIG REQUIRED COMPONENTS context)
find_package(CLI11 REQUIRED)
find_package(fmt REQUIRED)
find_package(nlohmann_json REQUIRED)
find_package(rapidcheck REQUIRED)
find_package(simdjson REQUIRED)
find_package(Threads REQUIRED)
find_package(ZLIB REQUIRED)
find_library(DW_LIBRARY dw REQUIRED)
find_library(ELF_LIBRARY elf REQUIRED)
find_library(ZYDIS_LIBRARY Zydis REQUIRED)
find_path(RELACY_INCLUDE_DIR relacy/context.hpp REQUIRED)

# The sources below the given folders, but for tests.
function(adjusted_sources variable)
  list(TRANSFORM ARGN APPEND "/*.cpp")
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${ARGN})
  list(FILTER sources EXCLUDE REGEX "(_test|/driver|/main|/shim/.*)\\.cpp$")
  set(${variable} ${sources} PARENT_SCOPE)
endfunction()

# Histories and linearizability: the part that users link against.
adjusted_sources(sources core history linearize)
add_library(adjusted_checker STATIC ${sources})
add_library(adjusted::checker ALIAS adjusted_checker)
set_target_properties(adjusted_checker PROPERTIES EXPORT_NAME checker POSITION_INDEPENDENT_CODE ON)
target_compile_features(adjusted_checker PUBLIC cxx_std_20)
foreach(directory . specs checker/include)
  target_include_directories(adjusted_checker PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/${directory}>)
endforeach()
target_include_directories(adjusted_checker PUBLIC $<INSTALL_INTERFACE:include>)
target_link_libraries(adjusted_checker PUBLIC absl::flat_hash_map fmt::fmt simdjson::simdjson ZLIB::ZLIB Threads::Threads)

# An object library, since nothing but the loaded modules refers to the hooks.
adjusted_sources(sources x86_64 subject scenario machine theory engines verify report cli)
add_library(adjusted_harness OBJECT ${sources})
target_link_libraries(adjusted_harness PUBLIC adjusted_checker Boost::context CLI11::CLI11 nlohmann_json::nlohmann_json rapidcheck ${CMAKE_DL_LIBS}
  ${DW_LIBRARY} ${ELF_LIBRARY} ${ZYDIS_LIBRARY})
target_link_options(adjusted_harness INTERFACE "LINKER:--dynamic-list=${CMAKE_CURRENT_SOURCE_DIR}/machine/hooks/exports.list")
target_compile_definitions(adjusted_harness PRIVATE ADJUSTED_SOURCE_DIR="${PROJECT_SOURCE_DIR}"
  ADJUSTED_BINARY_DIR="${PROJECT_BINARY_DIR}" ADJUSTED_COMPILER="${CMAKE_CXX_COMPILER}")

# A second copy of the exact engine: see engines/rc11/widths.hpp.
adjusted_sources(sources engines/rc11)
list(FILTER sources EXCLUDE REGEX "/widths\\.cpp$")
add_library(adjusted_rc11_wide STATIC ${sources})
target_compile_definitions(adjusted_rc11_wide PRIVATE ADJUSTED_WIDTH=wide)
target_link_libraries(adjusted_rc11_wide PRIVATE adjusted_checker)
set_target_properties(adjusted_rc11_wide PROPERTIES UNITY_BUILD "${ADJUSTED_UNITY}" UNITY_BUILD_BATCH_SIZE 0)
target_link_libraries(adjusted_harness PUBLIC adjusted_rc11_wide)

# Each group is compiled as one unit, which halves the first build and lets the hooks inline the machine.
function(adjusted_unit name)
  adjusted_sources(sources ${ARGN})
  set_source_files_properties(${sources} PROPERTIES UNITY_GROUP ${name})
endfunction()
if(ADJUSTED_UNITY)
  set_target_properties(adjusted_checker adjusted_harness PROPERTIES UNITY_BUILD ON UNITY_BUILD_MODE GROUP)
  adjusted_unit(history core history)
  adjusted_unit(linearize linearize)
  adjusted_unit(subject x86_64 subject)
  adjusted_unit(engines engines)
  adjusted_unit(machine machine)
  adjusted_unit(relacy engines/relacy)
  adjusted_unit(scenario scenario theory)
  adjusted_unit(verify verify)
  adjusted_unit(front report cli)
endif()

# Relacy's context calls members of a base that it has destroyed, which would stop every run under UBSan.
set_source_files_properties(engines/relacy/engine.cpp PROPERTIES COMPILE_OPTIONS -fno-sanitize=vptr)

file(READ report/page.html page)
configure_file(report/page.hpp.in generated/page.hpp @ONLY)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS report/page.html)
target_include_directories(adjusted_harness PRIVATE ${CMAKE_CURRENT_BINARY_DIR}/generated)

add_executable(adjusted cli/main.cpp)
add_executable(adjusted::adjusted ALIAS adjusted)
target_link_libraries(adjusted PRIVATE adjusted_harness)
target_compile_definitions(adjusted PRIVATE ADJUSTED_VERSION="${PROJECT_VERSION}")
set_source_files_properties(cli/main.cpp PROPERTIES COMPILE_OPTIONS -O0)
set_target_properties(adjusted PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})

# The tool compiles subjects when it first needs them. A full build does it ahead for the library.
if(PROJECT_IS_TOP_LEVEL)
  add_custom_target(library_subjects ALL COMMAND adjusted build library)
endif()
