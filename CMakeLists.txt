cmake_minimum_required(VERSION 3.25)
project(imsreg VERSION 0.1.0 LANGUAGES CXX)

option(IMSREG_TESTS "Build the C++ tests" OFF)
option(IMSREG_PYTHON "Build the Python extension" OFF)
option(IMSREG_SANITIZE "Build with AddressSanitizer and UndefinedBehaviorSanitizer" OFF)

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_VISIBILITY_INLINES_HIDDEN ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
# Most of the compiler's time goes on library headers, so a folder is one translation unit.
option(CMAKE_UNITY_BUILD "Compile each folder as one translation unit" ON)
set(CMAKE_UNITY_BUILD_BATCH_SIZE 0)

# Designated initialisers leave members at their defaults on purpose.
add_compile_options(-Wall -Wextra -Wno-missing-field-initializers)
if(IMSREG_SANITIZE)
  add_compile_options(-fsanitize=address,undefined -fno-sanitize-recover=all)
  add_compile_definitions(_GLIBCXX_ASSERTIONS)
  add_link_options(-fsanitize=address,undefined)
endif()

include(cmake/dependencies.cmake)
include(cmake/library.cmake)

add_subdirectory(models)
add_subdirectory(sim)
if(IMSREG_PYTHON)
  add_subdirectory(bindings)
endif()
if(IMSREG_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
