find_package(Catch2 REQUIRED)

add_library(test_support STATIC)
homs_sources(test_support ${CMAKE_CURRENT_SOURCE_DIR}/support)
set_source_files_properties(support/main.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
target_compile_options(test_support PUBLIC -O0)
target_compile_definitions(test_support PUBLIC
  HOMS_SOURCE_DIR="${PROJECT_SOURCE_DIR}" HOMS_BINARY_DIR="${PROJECT_BINARY_DIR}")
target_link_libraries(test_support PUBLIC homs::compiler homs::vm Catch2::Catch2 Boost::headers
  nlohmann_json::nlohmann_json fmt::fmt homs::mpfr homs::gmp)

if(HOMS_SANITIZE)
  # Without optimisation, these cases would take minutes.
  set(selection "~[large]")
endif()

# Each folder with *_test.cpp files is one program, test_<folder>, and one CTest test.
file(GLOB suites CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} */*_test.cpp)
list(TRANSFORM suites REPLACE "/.*" "")
list(REMOVE_DUPLICATES suites)
foreach(suite IN LISTS suites)
  add_executable(test_${suite})
  homs_sources(test_${suite} ${CMAKE_CURRENT_SOURCE_DIR}/${suite})
  target_link_libraries(test_${suite} PRIVATE test_support)
  set_target_properties(test_${suite} PROPERTIES
    RUNTIME_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})
  add_test(NAME ${suite} COMMAND test_${suite} ${selection})
  include(${suite}/suite.cmake OPTIONAL)
endforeach()
