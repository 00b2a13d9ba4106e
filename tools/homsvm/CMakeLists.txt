add_executable(homsvm)
homs_sources(homsvm ${CMAKE_CURRENT_SOURCE_DIR})
target_compile_definitions(homsvm PRIVATE HOMS_VERSION="${PROJECT_VERSION}")
target_link_libraries(homsvm PRIVATE homs::compiler homs::vm homs_analysis homs_plot CLI11::CLI11 fmt::fmt)
