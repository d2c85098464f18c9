find_package(Catch2 REQUIRED)

add_library(linepack_test_main STATIC support/main.cpp)
target_include_directories(linepack_test_main PUBLIC ${CMAKE_CURRENT_SOURCE_DIR})
target_link_libraries(linepack_test_main PUBLIC Catch2::Catch2 PkgConfig::PETSC MPI::MPI_CXX)

# A Catch2 program from all sources of the calling folder, run once for each count in RANKS.
function(linepack_catch_test name)
  cmake_parse_arguments(ARG "" "" "LINK;RANKS" ${ARGN})
  file(GLOB sources CONFIGURE_DEPENDS *.cpp)
  add_executable(test_${name} ${sources})
  target_compile_options(test_${name} PRIVATE -O1 -Wall -Wextra)
  target_compile_definitions(test_${name} PRIVATE LINEPACK_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
  target_link_libraries(test_${name} PRIVATE linepack_test_main ${ARG_LINK})
  foreach(ranks ${ARG_RANKS})
    add_test(NAME ${name}_on_${ranks}
             COMMAND ${MPIEXEC_EXECUTABLE} --allow-run-as-root --oversubscribe -n ${ranks}
                     $<TARGET_FILE:test_${name}>)
  endforeach()
endfunction()

file(GLOB suites CONFIGURE_DEPENDS */CMakeLists.txt)
foreach(suite ${suites})
  get_filename_component(folder ${suite} DIRECTORY)
  add_subdirectory(${folder})
endforeach()
