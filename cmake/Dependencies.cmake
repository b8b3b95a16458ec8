# Finds Python and pybind11. Nothing links to GNU Radio, so it need not be there.

if(NOT Python_EXECUTABLE AND PYTHON_EXECUTABLE) # The name that GNU Radio's modules use.
  set(Python_EXECUTABLE "${PYTHON_EXECUTABLE}")
endif()
if(NOT Python_EXECUTABLE AND NOT CMAKE_CROSSCOMPILING)
  execute_process(COMMAND bash "${PROJECT_SOURCE_DIR}/scripts/find-python"
                  OUTPUT_VARIABLE gnuradio_python OUTPUT_STRIP_TRAILING_WHITESPACE)
  if(gnuradio_python)
    set(Python_EXECUTABLE "${gnuradio_python}" CACHE FILEPATH "The Python to build for")
  else()
    message(WARNING "No Python here imports GNU Radio. The codec will work, but not the blocks.")
  endif()
endif()
find_package(Python 3.10 REQUIRED COMPONENTS Interpreter Development.Module)

# Sets `result` to what `code` prints, or to nothing if it fails. More arguments go to sys.argv.
function(ask_python result code)
  execute_process(COMMAND "${Python_EXECUTABLE}" -c "${code}" ${ARGN}
                  OUTPUT_VARIABLE answer OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_QUIET)
  set(${result} "${answer}" PARENT_SCOPE)
endfunction()

ask_python(pybind11_from_pip "import pybind11; print(pybind11.get_cmake_dir())")
find_package(pybind11 2.9 CONFIG REQUIRED HINTS "${pybind11_from_pip}")
