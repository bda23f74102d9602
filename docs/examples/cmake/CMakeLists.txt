# A C++ program around a generated solver, which is made again whenever the system file changes.
cmake_minimum_required(VERSION 3.16)
project(allocation LANGUAGES C CXX)

find_package(Eigen3 REQUIRED NO_MODULE)
find_program(MINPEAK minpeak)
if(NOT MINPEAK)
    message(FATAL_ERROR "minpeak is not on the PATH; give -DMINPEAK=PATH/TO/minpeak")
endif()

set(system "${CMAKE_CURRENT_SOURCE_DIR}/../hexacopter.toml")
set(generated "${CMAKE_CURRENT_BINARY_DIR}/generated")
add_custom_command(
    OUTPUT "${generated}/rotors.c" "${generated}/rotors.h"
    COMMAND "${MINPEAK}" codegen "${system}" -o "${generated}" --name rotors --method simplex
    DEPENDS "${system}"
    VERBATIM
)
add_library(rotors STATIC "${generated}/rotors.c")
target_include_directories(rotors PUBLIC "${generated}")
target_compile_features(rotors PRIVATE c_std_99)

add_executable(fly fly.cpp)
target_link_libraries(fly PRIVATE rotors Eigen3::Eigen)
target_compile_features(fly PRIVATE cxx_std_14)
