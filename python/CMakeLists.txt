set(package ${PROJECT_BINARY_DIR}/site/gnuradio/onebitmimo)
file(GLOB binding_sources CONFIGURE_DEPENDS bindings/*.cc)
pybind11_add_module(_native NO_EXTRAS ${binding_sources})
# The bindings only pass calls on, and optimizing their templates for speed is slow.
target_compile_options(_native PRIVATE $<$<CONFIG:Release>:-O1>)
target_link_libraries(_native PRIVATE gnuradio-onebitmimo)
target_compile_definitions(_native PRIVATE ONEBITMIMO_VERSION="${PROJECT_VERSION}" ${pybind11_abi_definitions})
set_target_properties(_native PROPERTIES LIBRARY_OUTPUT_DIRECTORY ${package} UNITY_BUILD ON)

# With site/ on PYTHONPATH, the checkout imports as gnuradio.onebitmimo, ahead of any
# installed copy. These files are never installed. The stub stands for GNU Radio's own modules.
file(CONFIGURE OUTPUT ${package}/../__init__.py
     CONTENT "import pkgutil\n__path__ = pkgutil.extend_path(__path__, __name__)\n")
file(CONFIGURE OUTPUT ${package}/../__init__.pyi
     CONTENT "from typing import Any\ndef __getattr__(name: str) -> Any: ...\n")
file(MAKE_DIRECTORY ${package})
file(TOUCH ${package}/../py.typed)
file(GLOB present ${package}/*)
foreach(link ${present})
  if(IS_SYMLINK ${link} AND NOT EXISTS ${link}) # Its source was moved or removed.
    file(REMOVE ${link})
  endif()
endforeach()
file(GLOB entries CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR}/onebitmimo onebitmimo/*)
list(REMOVE_ITEM entries __pycache__)
foreach(entry ${entries})
  file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR}/onebitmimo/${entry} ${package}/${entry} SYMBOLIC)
endforeach()

# Paths within an installation are relative, so that it can move and needs no ldconfig.
function(path_between result from to)
  get_filename_component(from ${from} ABSOLUTE BASE_DIR ${CMAKE_INSTALL_PREFIX})
  get_filename_component(to ${to} ABSOLUTE BASE_DIR ${CMAKE_INSTALL_PREFIX})
  file(RELATIVE_PATH path ${from} ${to})
  set(${result} ./${path} PARENT_SCOPE)
endfunction()

path_between(to_library ${GR_PYTHON_DIR}/gnuradio/onebitmimo ${CMAKE_INSTALL_LIBDIR})
if(APPLE)
  set(origin @loader_path)
else()
  set(origin $ORIGIN)
endif()
set_target_properties(_native PROPERTIES INSTALL_RPATH ${origin}/${to_library} INSTALL_RPATH_USE_LINK_PATH ON)
install(TARGETS _native DESTINATION ${GR_PYTHON_DIR}/gnuradio/onebitmimo)
# File by file, since a checkout may keep the folders of moved packages for their __pycache__.
file(GLOB_RECURSE package_files CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR}
     onebitmimo/*.py onebitmimo/*.pyi onebitmimo/py.typed)
foreach(file ${package_files})
  get_filename_component(folder ${file} DIRECTORY)
  install(FILES ${file} DESTINATION ${GR_PYTHON_DIR}/gnuradio/${folder})
endforeach()

# The launcher, with a record of this build for `onebitmimo doctor`.
set(launcher ${PROJECT_BINARY_DIR}/site/_onebitmimo_launcher)
set(blocks_path ${PROJECT_SOURCE_DIR}/grc)
configure_file(build.json.in ${launcher}/build.json ESCAPE_QUOTES)
foreach(entry __init__.py __main__.py checks.py)
  file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR}/_onebitmimo_launcher/${entry} ${launcher}/${entry} SYMBOLIC)
endforeach()
path_between(blocks_path ${GR_PYTHON_DIR}/_onebitmimo_launcher ${blocks_dir})
configure_file(build.json.in build.json ESCAPE_QUOTES)
install(DIRECTORY _onebitmimo_launcher DESTINATION ${GR_PYTHON_DIR} PATTERN __pycache__ EXCLUDE)
install(FILES ${CMAKE_CURRENT_BINARY_DIR}/build.json DESTINATION ${GR_PYTHON_DIR}/_onebitmimo_launcher)

if(NOT SKBUILD) # pip makes the command itself.
  path_between(python_path ${CMAKE_INSTALL_BINDIR} ${GR_PYTHON_DIR})
  configure_file(onebitmimo.in command/onebitmimo @ONLY)
  install(PROGRAMS ${CMAKE_CURRENT_BINARY_DIR}/command/onebitmimo TYPE BIN)
endif()
