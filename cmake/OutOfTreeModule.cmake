# What `cmake --install` adds to a wheel's contents: GNU Radio's folders, the command, uninstall.

ask_python(python_prefix "import sys; print(sys.prefix)")
if(CMAKE_INSTALL_PREFIX_INITIALIZED_TO_DEFAULT AND EXISTS "${python_prefix}/conda-meta")
  set(CMAKE_INSTALL_PREFIX "${python_prefix}" CACHE PATH "Where to install" FORCE)
endif()

foreach(module numpy scipy tqdm)
  ask_python(found "import ${module}; print(1)")
  if(NOT found)
    message(WARNING "${Python_EXECUTABLE} lacks ${module}, which is needed to run. "
                    "On Debian and Ubuntu: sudo apt install python3-${module}")
  endif()
endforeach()

if(NOT GR_PYTHON_DIR)
  # A folder that this Python already searches, if the prefix has one.
  ask_python(GR_PYTHON_DIR [[
import os, site, sys
folders = (os.path.relpath(folder, sys.argv[1]) for folder in site.getsitepackages())
usual = "lib/python%d.%d/site-packages" % sys.version_info[:2]
print(next((folder for folder in folders if folder.startswith("lib")), usual))
]] "${CMAKE_INSTALL_PREFIX}")
endif()
message(STATUS "Python packages go to ${GR_PYTHON_DIR}, with the prefix ${CMAKE_INSTALL_PREFIX}")

set(examples_dir share/gnuradio/examples/cubesplit)
install(DIRECTORY python/cubesplit DESTINATION "${GR_PYTHON_DIR}" PATTERN __pycache__ EXCLUDE)
install(DIRECTORY grc/ DESTINATION share/gnuradio/grc/blocks FILES_MATCHING PATTERN *.yml)
install(FILES MANIFEST.yml DESTINATION share/gnuradio/manifests/cubesplit
        RENAME MANIFEST-${PROJECT_VERSION}.yml)

configure_file(cmake/cubesplit.in bin/cubesplit @ONLY)
install(PROGRAMS "${PROJECT_BINARY_DIR}/bin/cubesplit" DESTINATION bin)

add_custom_target(uninstall
  COMMAND "${CMAKE_COMMAND}" "-DMANIFEST=${PROJECT_BINARY_DIR}/install_manifest.txt"
          -P "${PROJECT_SOURCE_DIR}/cmake/Uninstall.cmake"
  VERBATIM)
