# Builds the library, its Python module, and the installation of the GRC blocks and examples.
cmake_minimum_required(VERSION 3.18)
# Before project(), which would first fail for lack of a compiler.
if(CMAKE_HOST_WIN32 OR CMAKE_SYSTEM_NAME STREQUAL Windows)
  message(FATAL_ERROR "gr-onebitmimo does not run on Windows itself. Use WSL2: run "
                      "`wsl --install -d Debian`, and follow the README in that Linux.")
endif()
project(gr-onebitmimo VERSION 0.3.0 LANGUAGES CXX C
        DESCRIPTION "Massive MIMO uplinks with 1-bit ADCs, for GNU Radio")

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
add_compile_options(-Wall -Wextra)
# GCC's garbage collector runs only above this many kB. That saves time, and changes no code.
add_compile_options($<$<CXX_COMPILER_ID:GNU>:--param=ggc-min-heapsize=1600000>)

include(GNUInstallDirs)
include(cmake/Ccache.cmake)
include(cmake/Dependencies.cmake)

if(SKBUILD)
  # A wheel keeps everything inside the Python package.
  set(GR_PYTHON_DIR .)
  set(CMAKE_INSTALL_LIBDIR gnuradio/onebitmimo)
  set(CMAKE_INSTALL_DATADIR gnuradio/onebitmimo/share)
elseif(CMAKE_INSTALL_PREFIX STREQUAL /usr AND EXISTS /etc/debian_version)
  set(GR_PYTHON_DIR lib/python3/dist-packages)
endif()
set(blocks_dir ${CMAKE_INSTALL_DATADIR}/gnuradio/grc/blocks)

add_subdirectory(lib)
add_subdirectory(python)
add_subdirectory(tests/core)

# ctest runs scripts/test, on this build and with this build's GNU Radio.
conda_prefix_of(conda_prefix ${Gnuradio_DIR})
if(conda_prefix)
  set(platform CONDA_PREFIX=${conda_prefix} ONEBITMIMO_PLATFORM=conda)
else()
  set(platform ONEBITMIMO_PYTHON=${PYTHON_EXECUTABLE} ONEBITMIMO_PLATFORM=system)
endif()
enable_testing()
add_test(NAME quick COMMAND ${PROJECT_SOURCE_DIR}/scripts/test)
set_tests_properties(quick PROPERTIES ENVIRONMENT "ONEBITMIMO_BUILD=${PROJECT_BINARY_DIR};${platform}")

install(DIRECTORY grc/ DESTINATION ${blocks_dir})
install(DIRECTORY examples/ DESTINATION ${CMAKE_INSTALL_DATADIR}/gnuradio/examples/onebitmimo
        USE_SOURCE_PERMISSIONS PATTERN __pycache__ EXCLUDE)
if(NOT SKBUILD)
  include(cmake/Packaging.cmake)
endif()
