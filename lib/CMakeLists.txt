file(GLOB sources CONFIGURE_DEPENDS
  binding/module.cc coded/*.cc coded/*/*.cc modem/*.cc prediction/*.cc quantizer/*.cc report/*.cc)
pybind11_add_module(_native NO_EXTRAS ${sources})
target_include_directories(_native PRIVATE .)
target_compile_features(_native PRIVATE cxx_std_17)
set(options -Wall -Wextra -fno-math-errno -fopenmp-simd)
target_compile_options(_native PRIVATE ${options})

# Fused multiply-adds would break ties differently on machines that have them.
set_source_files_properties(quantizer/exact.cc PROPERTIES COMPILE_OPTIONS -ffp-contract=off)

# The modem meets no infinities, and a test for them would double the cost of a complex product.
file(GLOB modem_sources modem/*.cc)
set_source_files_properties(${modem_sources} PROPERTIES
  COMPILE_OPTIONS $<$<CXX_COMPILER_ID:GNU>:-fcx-fortran-rules>)

# The same kernel source again for each wider instruction set. One is chosen at run time.
function(add_kernel isa)
  add_library(kernel_${isa} OBJECT modem/kernel.cc quantizer/kernel.cc)
  set_target_properties(kernel_${isa} PROPERTIES
    POSITION_INDEPENDENT_CODE ON CXX_VISIBILITY_PRESET hidden)
  target_include_directories(kernel_${isa} PRIVATE .)
  target_compile_features(kernel_${isa} PRIVATE cxx_std_17)
  target_compile_definitions(kernel_${isa} PRIVATE CUBESPLIT_KERNEL=${isa}_kernel)
  target_compile_options(kernel_${isa} PRIVATE ${options} -ffp-contract=fast ${ARGN})
  target_sources(_native PRIVATE $<TARGET_OBJECTS:kernel_${isa}>)
endfunction()

if(CMAKE_SYSTEM_PROCESSOR MATCHES "^(x86_64|AMD64|amd64)$")
  add_kernel(avx2 -mavx2 -mfma)
  # GCC 12 warns of the deliberately undefined registers in its own AVX-512 header.
  add_kernel(avx512 -mavx512f -mavx512bw -mavx512dq -mavx512vl -mfma
    -Wno-uninitialized $<$<CXX_COMPILER_ID:GNU>:-Wno-maybe-uninitialized>)
  target_compile_definitions(_native PRIVATE CUBESPLIT_X86_KERNELS)
endif()
