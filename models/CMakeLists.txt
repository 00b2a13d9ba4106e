# Compiles each example to models/<name>.hbc in the build folder.
file(GLOB models CONFIGURE_DEPENDS *.hms)
foreach(model IN LISTS models)
  cmake_path(GET model STEM name)
  add_custom_command(OUTPUT ${name}.hbc
    COMMAND homsc ${model} -o ${name}.hbc
    DEPENDS homsc ${model}
    VERBATIM)
  list(APPEND compiled ${CMAKE_CURRENT_BINARY_DIR}/${name}.hbc)
endforeach()
add_custom_target(models ALL DEPENDS ${compiled})
