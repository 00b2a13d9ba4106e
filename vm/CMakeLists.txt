homs_library(vm)
target_link_libraries(homs_vm PRIVATE
  $<BUILD_INTERFACE:Boost::headers> $<BUILD_INTERFACE:nlohmann_json::nlohmann_json>
  fmt::fmt hwy::hwy homs::sleef homs::qd homs::mpfr homs::gmp Threads::Threads)
