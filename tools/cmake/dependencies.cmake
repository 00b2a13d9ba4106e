find_package(Boost 1.74 CONFIG REQUIRED)
find_package(nlohmann_json 3.10 REQUIRED)
find_package(fmt REQUIRED)
find_package(CLI11 REQUIRED)
find_package(hwy REQUIRED)
find_package(Threads REQUIRED)

# For the libraries that ship no CMake package.
function(homs_find_library name header)
  find_path(${name}_INCLUDE_DIR ${header} REQUIRED)
  find_library(${name}_LIBRARY ${name} REQUIRED)
  add_library(homs::${name} UNKNOWN IMPORTED)
  set_target_properties(homs::${name} PROPERTIES
    IMPORTED_LOCATION ${${name}_LIBRARY}
    INTERFACE_INCLUDE_DIRECTORIES ${${name}_INCLUDE_DIR})
endfunction()

homs_find_library(gmp gmp.h)
homs_find_library(mpfr mpfr.h)
homs_find_library(sleef sleef.h)
homs_find_library(qd qd/dd_real.h)
