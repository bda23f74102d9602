# With this file, FetchContent and add_subdirectory find the C library at the top of the repository.
cmake_minimum_required(VERSION 3.16)
project(minpeak_repository LANGUAGES C)
add_subdirectory(crates/c)
