# Uses ccache if it works, which it does not without a folder to write to.
# An empty CMAKE_CXX_COMPILER_LAUNCHER turns it off.
find_program(ccache ccache)
if(ccache AND NOT DEFINED CMAKE_CXX_COMPILER_LAUNCHER)
  file(WRITE ${PROJECT_BINARY_DIR}/ccache_probe.cc "int probe;\n")
  execute_process(COMMAND ${ccache} ${CMAKE_CXX_COMPILER} -c ccache_probe.cc
                  WORKING_DIRECTORY ${PROJECT_BINARY_DIR}
                  RESULT_VARIABLE ccache_status ERROR_VARIABLE ccache_error)
  if(ccache_status EQUAL 0)
    set(CMAKE_CXX_COMPILER_LAUNCHER ${ccache})
  else()
    message(STATUS "Building without ccache, which failed: ${ccache_error}")
  endif()
endif()
