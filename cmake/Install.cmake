include(CMakePackageConfigHelpers)

# The tool finds these folders from its own path, so they are not configurable.
set(package_directory lib/cmake/Adjusted)
install(TARGETS adjusted_objects EXPORT AdjustedTargets)
install(DIRECTORY objects/adjusted DESTINATION include)
if(ADJUSTED_TOOL)
  install(TARGETS adjusted EXPORT AdjustedTargets RUNTIME_DEPENDENCY_SET libraries RUNTIME DESTINATION bin)

  # The tarball has the libraries that a machine with a compiler may lack. An old-style path also finds those that they need.
  set_target_properties(adjusted PROPERTIES INSTALL_RPATH "$ORIGIN/../lib/adjusted")
  target_link_options(adjusted PRIVATE LINKER:--disable-new-dtags)
  install(RUNTIME_DEPENDENCY_SET libraries DESTINATION lib/adjusted COMPONENT bundled EXCLUDE_FROM_ALL
    PRE_EXCLUDE_REGEXES "^(ld-linux|lib(c|m|dl|rt|pthread|gcc_s|stdc\\+\\+)\\.so)")
  set(tarball adjusted-${PROJECT_VERSION}-linux-x86_64)
  add_custom_target(tarball WORKING_DIRECTORY ${PROJECT_BINARY_DIR} VERBATIM
    COMMAND ${CMAKE_COMMAND} -E rm -rf ${tarball}
    COMMAND ${CMAKE_COMMAND} --install . --prefix ${tarball}
    COMMAND ${CMAKE_COMMAND} --install . --prefix ${tarball} --component bundled
    COMMAND ${CMAKE_COMMAND} -E tar czf ${tarball}.tar.gz ${tarball})
  add_dependencies(tarball adjusted)

  install(TARGETS adjusted_checker EXPORT AdjustedCheckerTargets ARCHIVE DESTINATION lib)
  install(EXPORT AdjustedCheckerTargets NAMESPACE adjusted:: DESTINATION ${package_directory})
  install(DIRECTORY specs/adjusted checker/include/adjusted DESTINATION include)
  install(DIRECTORY subjects DESTINATION share/adjusted)
  install(FILES checker/cli/adjusted-gdb.py DESTINATION share/adjusted/checker/cli)
  install(DIRECTORY checker/subject/shim DESTINATION share/adjusted/checker/subject)
  install(FILES checker/engines/native/driver.cpp checker/engines/native/wire.hpp DESTINATION share/adjusted/checker/engines/native)
endif()
install(EXPORT AdjustedTargets NAMESPACE adjusted:: DESTINATION ${package_directory})
write_basic_package_version_file(AdjustedConfigVersion.cmake COMPATIBILITY AnyNewerVersion)
install(FILES cmake/AdjustedConfig.cmake cmake/AdjustedAddTest.cmake ${PROJECT_BINARY_DIR}/AdjustedConfigVersion.cmake DESTINATION ${package_directory})
configure_file(cmake/adjusted.pc.in adjusted.pc @ONLY)
install(FILES ${PROJECT_BINARY_DIR}/adjusted.pc DESTINATION lib/pkgconfig)
install(FILES LICENSE README.md DESTINATION share/doc/adjusted)
install(DIRECTORY docs examples DESTINATION share/doc/adjusted)

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "The Adjusted authors")
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_DEPENDS "g++ (>= 4:12), binutils")
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "gdb, graphviz, libgmock-dev, libabsl-dev, libfmt-dev, libsimdjson-dev, zlib1g-dev")
include(CPack)
