# ctest runs the module from the build folder, before anything is installed.

enable_testing()

set(staged "${PROJECT_BINARY_DIR}/test_modules")
add_custom_target(test_modules ALL
  COMMAND "${CMAKE_COMMAND}" -E rm -rf "${staged}"
  COMMAND "${CMAKE_COMMAND}" -E copy_directory "${PROJECT_SOURCE_DIR}/python" "${staged}"
  COMMAND "${CMAKE_COMMAND}" -E copy $<TARGET_FILE:_native> "${staged}/cubesplit"
  VERBATIM)

function(add_python_test name)
  add_test(NAME ${name} COMMAND "${Python_EXECUTABLE}" ${ARGN})
  set_tests_properties(${name} PROPERTIES TIMEOUT 600
                       ENVIRONMENT "PYTHONPATH=${staged}:$ENV{PYTHONPATH}")
endfunction()

add_python_test(command -m cubesplit --version)
add_python_test(codec "${PROJECT_SOURCE_DIR}/tests/install/main_job.py" codec)
add_python_test(flowgraph "${PROJECT_SOURCE_DIR}/tests/install/main_job.py" flowgraph)

ask_python(has_pytest "import hypothesis, pytest, pytest_timeout; print(1)")
if(has_pytest)
  foreach(folder quantizer report schemes link blocks loop)
    add_python_test(pytest_${folder} -m pytest -p no:cacheprovider
                    "${PROJECT_SOURCE_DIR}/tests/${folder}")
  endforeach()
else()
  message(STATUS "ctest will run only its quick checks: pytest, pytest-timeout or hypothesis is missing")
endif()
