# find_package, with an error that says what is needed and what was found instead.
macro(require package version title)
  find_package(${package} ${version} CONFIG ${ARGN})
  if(NOT ${package}_FOUND)
    set(considered ${${package}_CONSIDERED_VERSIONS})
    list(REMOVE_DUPLICATES considered)
    list(JOIN considered ", " considered)
    if(NOT considered)
      set(considered none)
    endif()
    conda_prefix_of(compiler_prefix "${CMAKE_CXX_COMPILER}")
    if(compiler_prefix)
      string(CONCAT hint " The compiler is from the conda environment ${compiler_prefix}, and does "
                         "not find the system's packages. To use those, run `conda deactivate`, "
                         "and start again from an empty build folder.")
    endif()
    message(FATAL_ERROR "gr-onebitmimo needs ${title} ${version} or later, with its development "
                        "files. Found: ${considered}. Install it, or add its prefix to "
                        "CMAKE_PREFIX_PATH.${hint}")
  endif()
endmacro()
