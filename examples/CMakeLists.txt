# A project of its own, built against an installed linepack:
#   cmake -S examples -B build-examples && cmake --build build-examples
cmake_minimum_required(VERSION 3.20)
project(linepack_examples LANGUAGES C CXX)

find_package(linepack REQUIRED)

add_executable(pressure_controller pressure_controller.cpp)
target_link_libraries(pressure_controller PRIVATE linepack::linepack)
