cmake_minimum_required(VERSION 3.18)
project(gr-cubesplit LANGUAGES CXX)

find_package(Python 3.10 REQUIRED COMPONENTS Interpreter Development.Module)
find_package(pybind11 CONFIG REQUIRED)

add_subdirectory(lib)
install(TARGETS _native LIBRARY DESTINATION cubesplit)

# An editable install finds the blocks in the checkout; listing them would hide GNU Radio itself.
if(NOT SKBUILD_STATE STREQUAL "editable")
  install(DIRECTORY python/gnuradio/cubesplit DESTINATION gnuradio PATTERN __pycache__ EXCLUDE)
endif()
