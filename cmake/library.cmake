# imsreg_library(<folder> [COLD] [USES <folder's name>...] [EXTERNAL <target>...])
#
# One static library per folder, named imsreg_<folder>. A file may include only its own folder,
# the folders that it USES (and theirs), and ns-3 or JSON only where EXTERNAL names them. The build
# fails otherwise, which is what keeps elements apart and the models free of the simulator.
#
# A release is optimised across the libraries, since a packet passes through a dozen of them. COLD
# leaves one out that a large run spends no time in, which keeps the link short.
function(imsreg_library name)
  cmake_parse_arguments(arg "COLD" "" "USES;EXTERNAL" ${ARGN})
  set(folder ${CMAKE_CURRENT_SOURCE_DIR}/${name})
  file(GLOB sources CONFIGURE_DEPENDS ${folder}/*.cc ${folder}/*.h)
  file(RELATIVE_PATH allowed ${PROJECT_SOURCE_DIR} ${folder})
  foreach(used IN LISTS arg_USES)
    get_target_property(theirs imsreg_${used} IMSREG_ALLOWED)
    list(APPEND allowed ${theirs})
  endforeach()
  if("nlohmann_json::nlohmann_json" IN_LIST arg_EXTERNAL)
    list(APPEND allowed nlohmann)
  endif()
  list(REMOVE_DUPLICATES allowed)
  set(own ${allowed})
  if("ns3" IN_LIST arg_EXTERNAL)
    list(APPEND own ns3)
  endif()

  set(stamp ${CMAKE_CURRENT_BINARY_DIR}/${name}.includes)
  add_custom_command(
    OUTPUT ${stamp}
    COMMAND ${CMAKE_COMMAND} -DFOLDER=${folder} "-DALLOWED=${own}" -DSTAMP=${stamp}
            -P ${PROJECT_SOURCE_DIR}/cmake/check_includes.cmake
    DEPENDS ${sources}
    COMMENT "Checking what ${name} includes"
    VERBATIM)

  add_library(imsreg_${name} STATIC ${sources} ${stamp})
  set_target_properties(imsreg_${name} PROPERTIES IMSREG_ALLOWED "${allowed}" LINKER_LANGUAGE CXX)
  if(CMAKE_BUILD_TYPE STREQUAL "Release" AND CMAKE_CXX_COMPILER_ID STREQUAL "GNU" AND NOT arg_COLD)
    set_target_properties(imsreg_${name} PROPERTIES INTERPROCEDURAL_OPTIMIZATION ON)
    target_compile_options(imsreg_${name} PRIVATE -O3 -fno-plt --param=inline-unit-growth=150)
    target_link_options(imsreg_${name} INTERFACE -flto=auto)
  endif()
  if(TARGET standard_headers)
    target_precompile_headers(imsreg_${name} REUSE_FROM standard_headers)
  endif()
  target_include_directories(imsreg_${name} PUBLIC ${PROJECT_SOURCE_DIR})
  list(TRANSFORM arg_USES PREPEND imsreg_)
  target_link_libraries(imsreg_${name} PUBLIC ${arg_USES} ${arg_EXTERNAL})
endfunction()

# The sanitizers' build reads the standard headers once. A release does not, and so finds a missing
# #include.
if(IMSREG_SANITIZE AND CMAKE_CXX_COMPILER_ID STREQUAL "Clang")
  file(CONFIGURE OUTPUT standard_headers.cc CONTENT "")
  add_library(standard_headers STATIC ${PROJECT_BINARY_DIR}/standard_headers.cc)
  target_precompile_headers(standard_headers PRIVATE <algorithm> <charconv> <chrono> <cmath> <deque>
                            <filesystem> <fstream> <functional> <list> <map> <memory> <optional>
                            <set> <span> <string> <unordered_map> <variant> <vector>)
endif()
