# Unit tests of the core. Only `cmake --build BUILD --target core_tests` builds them.
file(GLOB test_sources CONFIGURE_DEPENDS *.cc)
add_executable(core_tests EXCLUDE_FROM_ALL ${test_sources})
target_link_libraries(core_tests PRIVATE core kernels)

# doctest is one header, beside those of the other dependencies. CMake does not look for it, so it
# may be absent, or be installed after the build folder was configured.
# All files are one translation unit, which therefore also holds doctest's main().
set_target_properties(core_tests PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
target_compile_definitions(core_tests PRIVATE DOCTEST_CONFIG_IMPLEMENT_WITH_MAIN
                                              DOCTEST_CONFIG_SUPER_FAST_ASSERTS)
# Optimizing the tests would take far longer than running them. The core keeps its own flags.
target_compile_options(core_tests PRIVATE -O0)
