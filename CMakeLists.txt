cmake_minimum_required(VERSION 3.18...3.31)

file(STRINGS python/cubesplit/_version.py version_line REGEX "^__version__")
string(REGEX MATCH "[0-9]+\\.[0-9]+\\.[0-9]+" version "${version_line}")
project(gr-cubesplit VERSION ${version} LANGUAGES CXX)

if(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Debug, Release, RelWithDebInfo or MinSizeRel" FORCE)
endif()

include(cmake/Dependencies.cmake)
add_subdirectory(lib)

# scripts/fuzz optimizes its Debug build. For pybind11's glue that doubles the compile time in vain.
file(GLOB bindings lib/binding/*.cc)
set_property(SOURCE ${bindings} DIRECTORY lib APPEND PROPERTY COMPILE_OPTIONS $<$<CONFIG:Debug>:-O0>)

# pip sets SKBUILD. It lays out the Python package and the command by itself.
if(SKBUILD)
  set(GR_PYTHON_DIR .)
  set(examples_dir cubesplit/share/examples)
else()
  include(cmake/OutOfTreeModule.cmake)
  include(cmake/Tests.cmake)
endif()

install(TARGETS _native LIBRARY DESTINATION "${GR_PYTHON_DIR}/cubesplit")

# An editable install finds the rest in the checkout; listing the blocks would hide GNU Radio itself.
if(NOT SKBUILD_STATE STREQUAL "editable")
  install(DIRECTORY python/gnuradio/cubesplit DESTINATION "${GR_PYTHON_DIR}/gnuradio"
          PATTERN __pycache__ EXCLUDE)
  # `cubesplit install-grc` and `cubesplit doctor` read this copy.
  install(DIRECTORY grc DESTINATION "${GR_PYTHON_DIR}/cubesplit/share" FILES_MATCHING PATTERN *.yml)
  install(DIRECTORY examples/ DESTINATION "${examples_dir}"
          USE_SOURCE_PERMISSIONS PATTERN __pycache__ EXCLUDE)
endif()
