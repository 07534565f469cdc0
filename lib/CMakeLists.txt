# The C++ layers: the SIMD kernels, the core, and the shared library of blocks that links both.
file(GLOB kernel_sources CONFIGURE_DEPENDS kernels/*.cc)
file(GLOB_RECURSE core_sources CONFIGURE_DEPENDS core/*.cc)
file(GLOB block_sources CONFIGURE_DEPENDS blocks/*.cc)

set(kernel_includes ${kernel_sources})
list(FILTER kernel_includes EXCLUDE REGEX "/dispatch.cc$")
list(TRANSFORM kernel_includes REPLACE ".*/(.*)" "#include \"kernels/\\1\"\n")
string(JOIN "" kernel_includes ${kernel_includes})
configure_file(kernels/all_kernels.cc.in all_kernels.cc @ONLY)

# Each layer is a target of its own, and sees only the libraries that it may use.
add_library(kernels OBJECT ${CMAKE_CURRENT_BINARY_DIR}/all_kernels.cc kernels/dispatch.cc)
target_include_directories(kernels PUBLIC . PRIVATE ${CMAKE_CURRENT_BINARY_DIR})
target_link_libraries(kernels PUBLIC hwy::hwy)
# Without this, a short loop's speed depends on where it happens to lie in the cache lines.
target_compile_options(kernels PRIVATE -falign-functions=64 -falign-loops=64)

add_library(core OBJECT ${core_sources})
target_include_directories(core PUBLIC ../include)
target_link_libraries(core PUBLIC kernels Eigen3::Eigen
                      PRIVATE Boost::boost PkgConfig::fftw ${fftw_threads})
# The kernels' widest vectors are 64 bytes, and load faster from within one cache line.
target_compile_definitions(core PUBLIC EIGEN_MAX_ALIGN_BYTES=64 EIGEN_MAX_STATIC_ALIGN_BYTES=16)
# Our sizes are int64_t. On macOS that is another type than Eigen's default index, ptrdiff_t.
target_compile_definitions(core PUBLIC EIGEN_DEFAULT_DENSE_INDEX_TYPE=std::int64_t)
# Complex products need not rescue Inf from NaN, which costs a library call each.
target_compile_options(core PUBLIC $<$<CXX_COMPILER_ID:GNU>:-fcx-fortran-rules>)

add_library(gnuradio-onebitmimo SHARED ${block_sources})
target_include_directories(gnuradio-onebitmimo
  INTERFACE $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>
            $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
target_link_libraries(gnuradio-onebitmimo
  PUBLIC gnuradio::gnuradio-runtime
  PRIVATE $<BUILD_INTERFACE:core> $<BUILD_INTERFACE:kernels> $<BUILD_INTERFACE:gnuradio::gnuradio-fec>)

# Eigen's and GNU Radio's headers take most of the compiler's time, so read them less often.
# Larger units of the core save no more time, and take over 2 GB.
set_target_properties(core PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 18)
set_target_properties(gnuradio-onebitmimo PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)

install(TARGETS gnuradio-onebitmimo EXPORT gnuradio-onebitmimo DESTINATION ${CMAKE_INSTALL_LIBDIR})
