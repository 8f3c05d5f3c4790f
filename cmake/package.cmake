# What `cmake --install --component cpp` gives: one shared library, one header and the files for
# find_package(imsreg). Everything but ImsHelper stays hidden inside the library.
include(CMakePackageConfigHelpers)
include(GNUInstallDirs)

get_target_property(ns3_libraries ns3 INTERFACE_LINK_LIBRARIES)
add_library(imsreg_shared SHARED $<TARGET_OBJECTS:imsreg_embedding>)
set_target_properties(imsreg_shared PROPERTIES OUTPUT_NAME imsreg EXPORT_NAME imsreg
                      VERSION ${PROJECT_VERSION} SOVERSION 0 INSTALL_RPATH_USE_LINK_PATH ON)
target_link_libraries(imsreg_shared PRIVATE imsreg_embedding INTERFACE ${ns3_libraries})
target_link_options(imsreg_shared PRIVATE LINKER:--exclude-libs,ALL)
if(NOT IMSREG_SANITIZE)  # The sanitizers' functions come with the program.
  target_link_options(imsreg_shared PRIVATE LINKER:--no-undefined)
endif()
target_include_directories(imsreg_shared INTERFACE ${NS3_INCLUDE_DIR})
target_compile_features(imsreg_shared INTERFACE cxx_std_17)

set(package_folder ${CMAKE_INSTALL_LIBDIR}/cmake/imsreg)
configure_file(cmake/imsregConfig.cmake.in package/imsregConfig.cmake @ONLY)
write_basic_package_version_file(package/imsregConfigVersion.cmake COMPATIBILITY AnyNewerVersion)

install(TARGETS imsreg_shared EXPORT imsregTargets LIBRARY COMPONENT cpp
        INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(FILES sim/embedding/ims_helper.h DESTINATION ${CMAKE_INSTALL_INCLUDEDIR}/imsreg
        COMPONENT cpp)
install(EXPORT imsregTargets NAMESPACE imsreg:: DESTINATION ${package_folder} COMPONENT cpp)
install(FILES ${PROJECT_BINARY_DIR}/package/imsregConfig.cmake
              ${PROJECT_BINARY_DIR}/package/imsregConfigVersion.cmake
        DESTINATION ${package_folder} COMPONENT cpp)
