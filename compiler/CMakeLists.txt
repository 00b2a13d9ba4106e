homs_library(compiler)
target_link_libraries(homs_compiler PRIVATE
  $<BUILD_INTERFACE:Boost::headers> $<BUILD_INTERFACE:nlohmann_json::nlohmann_json>
  fmt::fmt homs::mpfr homs::gmp)
homs_optimise(homs_compiler 1)
homs_cold(homs_compiler g model syntax evaluate)
