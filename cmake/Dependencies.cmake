include(${CMAKE_CURRENT_LIST_DIR}/Conda.cmake)
include(${CMAKE_CURRENT_LIST_DIR}/Pybind11.cmake)
include(${CMAKE_CURRENT_LIST_DIR}/Require.cmake)

choose_conda_prefixes()

# Before 3.10.5, the command could not set the level of GNU Radio's log.
# Also sets PYTHON_EXECUTABLE to the interpreter that GNU Radio was built for.
require(Gnuradio 3.10.5 "GNU Radio" COMPONENTS blocks fec)
require_compiler_for_gnuradio()
require_beside_gnuradio(Boost "${Boost_INCLUDE_DIRS}" libboost-devel)
require_beside_gnuradio(spdlog "${spdlog_DIR}" spdlog)
require_beside_gnuradio(fmt "${fmt_DIR}" fmt)
require_beside_gnuradio(VOLK "${Volk_DIR}" volk)
require_beside_gnuradio(GMP "${GMP_INCLUDE_DIR}" gmp)
require_beside_gnuradio(Python "${PYTHON_EXECUTABLE}" python)

# Before 1.0.3, GCC's NEON code could not be kept free of the crypto extension.
require(hwy 1.0.3 Highway)
require_beside_gnuradio(Highway "${hwy_DIR}" libhwy)

# Eigen 5 does not accept a request for 3.4, so ask for any version, and check it afterwards.
find_package(Eigen3 CONFIG QUIET)
if(NOT Eigen3_FOUND OR Eigen3_VERSION VERSION_LESS 3.4)
  require(Eigen3 3.4 Eigen)
endif()
require_beside_gnuradio(Eigen "${Eigen3_DIR}" eigen)

find_package(PkgConfig REQUIRED)
pkg_check_modules(fftw REQUIRED IMPORTED_TARGET fftw3f>=3.3.5)
find_library(fftw_threads fftw3f_threads HINTS ${fftw_LIBRARY_DIRS} REQUIRED)
require_beside_gnuradio(FFTW "${fftw_INCLUDEDIR}" fftw)

# It must be GNU Radio's own pybind11, so look beside GNU Radio before anywhere else. It must also
# build for the interpreter that GNU Radio chose, and not search for one itself.
set(PYBIND11_FINDPYTHON OFF)
find_package(pybind11 QUIET NO_DEFAULT_PATH PATHS ${Gnuradio_DIR}/../../.. ${Gnuradio_DIR}/../../../..)
find_package(pybind11 REQUIRED)
require_beside_gnuradio(pybind11 "${pybind11_DIR}" pybind11)
match_gnuradio_pybind11(pybind11_abi_definitions)
