add_executable(homsc)
homs_sources(homsc ${CMAKE_CURRENT_SOURCE_DIR})
target_compile_definitions(homsc PRIVATE HOMS_VERSION="${PROJECT_VERSION}")
target_link_libraries(homsc PRIVATE homs::compiler homs::vm fmt::fmt)
