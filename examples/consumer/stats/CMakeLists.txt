# A shared C++ library whose private parts need other standards, and come and go by generator expressions.
add_library(stats_headers INTERFACE)
target_include_directories(stats_headers INTERFACE $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}>)

add_library(stats_legacy STATIC legacy.cc)
set_target_properties(stats_legacy PROPERTIES CXX_STANDARD 17 POSITION_INDEPENDENT_CODE ON)

add_custom_command(OUTPUT step.cc DEPENDS step.cc.in COMMAND ${CMAKE_COMMAND} -E copy ${CMAKE_CURRENT_SOURCE_DIR}/step.cc.in step.cc)
add_library(stats SHARED $<$<PLATFORM_ID:Linux>:stats.cc> ${CMAKE_CURRENT_BINARY_DIR}/step.cc)
target_compile_features(stats PRIVATE cxx_std_23)
target_precompile_headers(stats PRIVATE <mutex>)
target_compile_options(stats PRIVATE $<$<COMPILE_LANGUAGE:CXX>:-funsigned-char>)
target_compile_definitions(stats PRIVATE $<$<NOT:$<BOOL:${FIXED}>>:STATS_WITHOUT_LOCK>)
target_link_libraries(stats PUBLIC stats_headers PRIVATE $<$<PLATFORM_ID:Linux>:stats_legacy> $<$<PLATFORM_ID:Windows>:ws2_32> m)
