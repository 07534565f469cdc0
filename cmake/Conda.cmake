# Headers and libraries from a conda environment do not fit those of the system or of another
# environment. A mixture can compile, and then fails to load or computes with the wrong layouts.

# The conda environment that holds a file or folder, or "" if none does.
function(conda_prefix_of result path)
  get_filename_component(folder "${path}" REALPATH)
  while(NOT IS_DIRECTORY "${folder}/conda-meta")
    get_filename_component(parent "${folder}" DIRECTORY)
    if(parent STREQUAL folder)
      set(folder "")
      break()
    endif()
    set(folder "${parent}")
  endwhile()
  set(${result} "${folder}" PARENT_SCOPE)
endfunction()

# CMake searches beside each folder on PATH. So prefer the active environment if it has GNU Radio,
# and pass over every environment that has none.
function(choose_conda_prefixes)
  file(TO_CMAKE_PATH "$ENV{PATH}" folders)
  foreach(folder IN LISTS folders)
    get_filename_component(prefix "${folder}" DIRECTORY)
    if(IS_DIRECTORY "${prefix}/conda-meta" AND NOT IS_DIRECTORY "${prefix}/lib/cmake/gnuradio")
      list(APPEND CMAKE_IGNORE_PREFIX_PATH "${prefix}")
    endif()
  endforeach()
  if(DEFINED ENV{CONDA_PREFIX} AND IS_DIRECTORY "$ENV{CONDA_PREFIX}/lib/cmake/gnuradio")
    list(APPEND CMAKE_PREFIX_PATH "$ENV{CONDA_PREFIX}")
  endif()
  set(CMAKE_IGNORE_PREFIX_PATH "${CMAKE_IGNORE_PREFIX_PATH}" PARENT_SCOPE)
  set(CMAKE_PREFIX_PATH "${CMAKE_PREFIX_PATH}" PARENT_SCOPE)
endfunction()

function(_refuse_mixture title path package)
  conda_prefix_of(prefix "${Gnuradio_DIR}")
  if(prefix)
    set(origin "the conda environment ${prefix}")
    set(fix "Install ${package} into that environment, and activate it")
  else()
    set(origin "outside conda (${Gnuradio_DIR})")
    set(fix "Run `conda deactivate`, or install GNU Radio into the environment")
  endif()
  message(FATAL_ERROR "GNU Radio is from ${origin}, but ${title} is from ${path}, and the two "
                      "must not be mixed. ${fix}. Then start again from an empty build folder.")
endfunction()

# `package` is conda-forge's name for what was found at `path`.
function(require_beside_gnuradio title path package)
  conda_prefix_of(wanted "${Gnuradio_DIR}")
  conda_prefix_of(found "${path}")
  if(path AND NOT found STREQUAL wanted)
    _refuse_mixture("${title}" "${path}" ${package})
  endif()
endfunction()

# Checks the folders that the compiler searches by itself: those of its C and C++ libraries, and
# those in CXXFLAGS and CPATH. A conda recipe keeps the compiler in an environment of its own, so
# any environment will do. On macOS the C library's headers are always Apple's.
function(require_compiler_for_gnuradio)
  conda_prefix_of(wanted "${Gnuradio_DIR}")
  foreach(folder IN LISTS CMAKE_CXX_IMPLICIT_INCLUDE_DIRECTORIES)
    conda_prefix_of(found "${folder}")
    if((found AND NOT wanted) OR
       (wanted AND NOT found AND NOT APPLE AND (folder MATCHES "^/usr/" OR EXISTS "${folder}/cstddef")))
      _refuse_mixture("a header folder of the compiler or its flags" "${folder}" cxx-compiler)
    endif()
  endforeach()
endfunction()
