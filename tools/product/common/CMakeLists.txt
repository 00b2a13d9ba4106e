add_library(homs_common STATIC)
homs_sources(homs_common ${CMAKE_CURRENT_SOURCE_DIR})
target_link_libraries(homs_common PUBLIC homs::compiler homs::vm PRIVATE fmt::fmt)
homs_optimise(homs_common g)
