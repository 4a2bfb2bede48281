cmake_minimum_required(VERSION 3.20)
project(wyedelta LANGUAGES CXX)

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_SCAN_FOR_MODULES OFF)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
if(NOT CMAKE_CXX_COMPILER_ID MATCHES "GNU|Clang")
  message(FATAL_ERROR "wyedelta needs GCC or Clang, not ${CMAKE_CXX_COMPILER_ID}. "
                      "On Windows, set CXX=clang++ and CMAKE_GENERATOR=Ninja.")
endif()
option(WYEDELTA_SANITIZE "Build with AddressSanitizer and UBSan" OFF)

find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module)
find_package(nanobind CONFIG REQUIRED)
find_package(Threads REQUIRED)

if(WYEDELTA_SANITIZE)
  add_compile_options(-O1 -g -fsanitize=address,undefined -fno-sanitize-recover=undefined
                      -D_GLIBCXX_ASSERTIONS)
  add_link_options(-fsanitize=address,undefined)
endif()

file(GLOB_RECURSE sources CONFIGURE_DEPENDS cpp/*.cpp)
file(GLOB bindings CONFIGURE_DEPENDS cpp/bindings/*.cpp)
file(GLOB_RECURSE vectorised CONFIGURE_DEPENDS cpp/*.simd.cpp)
list(REMOVE_ITEM sources ${bindings} ${vectorised})

nanobind_add_module(_native NOSTRIP ${bindings})
target_include_directories(_native PRIVATE cpp)
target_link_libraries(_native PRIVATE Threads::Threads)
if(WIN32 AND CMAKE_CXX_COMPILER_ID MATCHES "Clang")
  # Arithmetic on 128-bit integers calls routines that Microsoft's runtime lacks.
  execute_process(COMMAND ${CMAKE_CXX_COMPILER} --rtlib=compiler-rt -print-libgcc-file-name
                  OUTPUT_VARIABLE builtins OUTPUT_STRIP_TRAILING_WHITESPACE)
  target_link_libraries(_native PRIVATE "${builtins}")
endif()

function(add_kernels name)
  add_library(${name} OBJECT ${ARGN})
  target_include_directories(${name} PRIVATE cpp)
  target_compile_options(${name} PRIVATE -Wall -Wextra)
  target_link_libraries(_native PRIVATE ${name})
endfunction()
add_kernels(kernels ${sources})
# Parsing these takes a third of the time of a typical file.
set(common_headers <algorithm> <cmath> <functional> <memory> <numeric> <optional> <span>
                   <stdexcept> <unordered_map> <vector>)
target_precompile_headers(kernels PRIVATE ${common_headers})
target_precompile_headers(_native PRIVATE ${common_headers} <nanobind/nanobind.h>)

# Each *.simd.cpp file is compiled once per vector width; support/simd.hpp picks one at run time.
function(add_vector_width lanes)
  add_kernels(lanes${lanes} ${vectorised})
  target_compile_definitions(lanes${lanes} PRIVATE WYEDELTA_LANES=${lanes})
  target_compile_options(lanes${lanes} PRIVATE -ffp-contract=fast ${ARGN})
endfunction()
if(vectorised)
  add_vector_width(2)
  if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64" AND NOT CMAKE_OSX_ARCHITECTURES MATCHES "arm64")
    add_vector_width(4 -mavx2 -mfma -mpopcnt)
    add_vector_width(8 -mavx512f -mavx512dq -mavx512vl -mfma -mpopcnt)
    target_compile_definitions(kernels PRIVATE WYEDELTA_WIDE_VECTORS)
  endif()
endif()

install(TARGETS _native LIBRARY DESTINATION wyedelta)
if(NOT WYEDELTA_SANITIZE)
  nanobind_add_stub(native_stub MODULE _native OUTPUT _native.pyi
                    PYTHON_PATH $<TARGET_FILE_DIR:_native> DEPENDS _native)
  install(FILES ${CMAKE_CURRENT_BINARY_DIR}/_native.pyi DESTINATION wyedelta)
endif()
