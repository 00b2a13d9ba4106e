add_library(homs_analysis STATIC)
homs_sources(homs_analysis ${CMAKE_CURRENT_SOURCE_DIR})
target_link_libraries(homs_analysis PUBLIC homs::vm homs_common homs_plot PRIVATE fmt::fmt)
homs_optimise(homs_analysis g)
