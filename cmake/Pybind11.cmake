# Two pybind11 modules see each other's classes only if they have the same ABI key, such as
# __pybind11_internals_v4_gcc_libstdcpp_cxxabi1017__. Our blocks derive from GNU Radio's, so with
# another key the import fails with "unknown base type".
set(_key_pattern "__pybind11_internals_v[0-9]+[A-Za-z0-9_]*__")

# The key in GNU Radio's compiled Python module, or "" if that cannot be imported here.
function(_gnuradio_key result)
  execute_process(
    COMMAND ${PYTHON_EXECUTABLE} -I -c "from gnuradio.gr import gr_python as m; print(m.__file__)"
    OUTPUT_VARIABLE module OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_QUIET)
  if(NOT EXISTS "${module}") # A GNU Radio that was built from source may not be on Python's path.
    file(GLOB module "${Gnuradio_DIR}/../../python3*/*-packages/gnuradio/gr/gr_python*.so")
    list(POP_FRONT module first)
    set(module "${first}")
  endif()
  set(key "")
  if(module)
    file(STRINGS "${module}" lines REGEX "${_key_pattern}")
    string(REGEX MATCH "${_key_pattern}" key "${lines}")
  endif()
  set(${result} "${key}" PARENT_SCOPE)
endfunction()

# Sets the parts of the key that name the compiler as GNU Radio has them. All versions of GCC and
# Clang share the Itanium C++ ABI, and conda-forge leaves those parts empty for that reason.
function(_definitions_for result key)
  set(definitions "")
  if(key MATCHES "_v[0-9]+__$")
    set(definitions PYBIND11_COMPILER_TYPE="" PYBIND11_STDLIB="" PYBIND11_BUILD_ABI="")
  elseif(key MATCHES "_v[0-9]+_lib[a-z]+__$")
    set(definitions PYBIND11_COMPILER_TYPE="" PYBIND11_BUILD_ABI="")
  elseif(key MATCHES "_v[0-9]+(_gcc|_clang)_lib[a-z]+(_cxxabi1[0-9]+)__$")
    set(definitions PYBIND11_COMPILER_TYPE="${CMAKE_MATCH_1}" PYBIND11_BUILD_ABI="${CMAKE_MATCH_2}")
  endif()
  set(${result} "${definitions}" PARENT_SCOPE)
endfunction()

function(_own_key result definitions)
  list(TRANSFORM definitions REPLACE "(.*)=(.*)" "#define \\1 \\2\n")
  set(probe ${CMAKE_CURRENT_BINARY_DIR}/pybind11_key)
  file(WRITE ${probe}.cc ${definitions}
       "#include <pybind11/pybind11.h>\n#pragma message(PYBIND11_INTERNALS_ID)\n")
  set(CMAKE_TRY_COMPILE_TARGET_TYPE STATIC_LIBRARY)
  try_compile(pybind11_compiles ${probe} ${probe}.cc OUTPUT_VARIABLE output
              CMAKE_FLAGS "-DINCLUDE_DIRECTORIES=${pybind11_INCLUDE_DIRS};${PYTHON_INCLUDE_DIRS}")
  string(REGEX MATCH "${_key_pattern}" key "${output}")
  set(${result} "${key}" PARENT_SCOPE)
endfunction()

# Gives the compile definitions with which a module gets GNU Radio's key, or fails if none do.
function(match_gnuradio_pybind11 result)
  _gnuradio_key(theirs)
  _definitions_for(definitions "${theirs}")
  _own_key(ours "${definitions}")
  if(NOT theirs OR NOT ours)
    message(WARNING "The pybind11 ABI keys could not be compared (GNU Radio: '${theirs}', this "
                    "build: '${ours}'). If the module does not import, run `onebitmimo doctor`.")
  elseif(NOT ours STREQUAL theirs)
    message(FATAL_ERROR
      "The module would not import: GNU Radio has the pybind11 ABI key ${theirs}, but pybind11 "
      "${pybind11_VERSION} from ${pybind11_DIR} with this compiler gives ${ours}. Use the pybind11 "
      "and the C++ library that GNU Radio was built with; `gnuradio-config-info --pybind` names "
      "the version. Then start again from an empty build folder.")
  endif()
  set(${result} "${definitions}" PARENT_SCOPE)
endfunction()
