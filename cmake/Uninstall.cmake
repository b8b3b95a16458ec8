# Removes the files listed in MANIFEST, their bytecode, and the folders of ours that this empties.

if(NOT EXISTS "${MANIFEST}")
  message(FATAL_ERROR "Nothing was installed from this build: ${MANIFEST} is missing.")
endif()

file(STRINGS "${MANIFEST}" files ENCODING UTF-8)
foreach(file IN LISTS files)
  set(file "$ENV{DESTDIR}${file}")
  message(STATUS "Removing: ${file}")
  file(REMOVE "${file}")
  if(EXISTS "${file}")
    message(FATAL_ERROR "Cannot remove ${file}. Was it installed with sudo?")
  endif()

  get_filename_component(folder "${file}" DIRECTORY)
  if(file MATCHES "\\.py$")
    file(REMOVE_RECURSE "${folder}/__pycache__")
  endif()
  # Python would import an empty folder as a package.
  while(folder MATCHES "/cubesplit(/|$)")
    execute_process(COMMAND rmdir "${folder}" ERROR_QUIET)
    get_filename_component(folder "${folder}" DIRECTORY)
  endwhile()
endforeach()
