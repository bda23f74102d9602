# A control loop around the C library. It takes an installed minpeak, or else fetches the source.
cmake_minimum_required(VERSION 3.16)
project(thruster_controller LANGUAGES C CXX)

find_package(Eigen3 REQUIRED NO_MODULE)
find_package(minpeak QUIET)
if(NOT minpeak_FOUND)
    include(FetchContent)
    # In your own project, give GIT_REPOSITORY and GIT_TAG in place of SOURCE_DIR.
    FetchContent_Declare(minpeak SOURCE_DIR "${CMAKE_CURRENT_SOURCE_DIR}/../../..")
    FetchContent_MakeAvailable(minpeak)
endif()

add_executable(controller controller.cpp)
target_link_libraries(controller PRIVATE minpeak::minpeak Eigen3::Eigen)
target_compile_features(controller PRIVATE cxx_std_17)
