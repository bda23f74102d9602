# The C library, as the target minpeak::minpeak. Those who include minpeak.hpp also link Eigen3::Eigen.
cmake_minimum_required(VERSION 3.16)
project(minpeak VERSION 0.1.0 LANGUAGES C)
include(CMakePackageConfigHelpers)
include(GNUInstallDirs)

option(MINPEAK_SINGLE "Make minpeak_real a float" OFF)

add_library(minpeak src/minpeak.c)
add_library(minpeak::minpeak ALIAS minpeak)
target_compile_features(minpeak PRIVATE c_std_99)
target_include_directories(minpeak PUBLIC
    "$<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>"
    "$<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>"
)
if(MINPEAK_SINGLE)
    target_compile_definitions(minpeak PUBLIC MINPEAK_SINGLE)
endif()
# A controller is often a plugin, which is a shared library. A bare board has none.
get_property(has_shared_libraries GLOBAL PROPERTY TARGET_SUPPORTS_SHARED_LIBS)
if(has_shared_libraries AND NOT DEFINED CMAKE_POSITION_INDEPENDENT_CODE)
    set_target_properties(minpeak PROPERTIES POSITION_INDEPENDENT_CODE ON)
endif()
set_target_properties(minpeak PROPERTIES WINDOWS_EXPORT_ALL_SYMBOLS ON)
# With no build type and no level in the flags, CMake would not optimise at all.
if(NOT CMAKE_C_FLAGS MATCHES "-O")
    target_compile_options(minpeak PRIVATE "$<$<AND:$<CONFIG:>,$<C_COMPILER_ID:GNU,Clang,AppleClang>>:-O2>")
endif()

set(package_folder "${CMAKE_INSTALL_LIBDIR}/cmake/minpeak")
write_basic_package_version_file(minpeakConfigVersion.cmake COMPATIBILITY AnyNewerVersion)
install(TARGETS minpeak EXPORT minpeak)
install(DIRECTORY include/ TYPE INCLUDE)
install(EXPORT minpeak NAMESPACE minpeak:: FILE minpeakConfig.cmake DESTINATION "${package_folder}")
install(FILES "${CMAKE_CURRENT_BINARY_DIR}/minpeakConfigVersion.cmake" DESTINATION "${package_folder}")
