homs_library(vm)
target_link_libraries(homs_vm PRIVATE
  $<BUILD_INTERFACE:Boost::headers> $<BUILD_INTERFACE:nlohmann_json::nlohmann_json>
  fmt::fmt hwy::hwy homs::sleef homs::qd homs::mpfr homs::gmp Threads::Threads)

# Highway includes a machine's source once per instruction set. The loops over a few registers in
# the interpreter only lose by being vectorised or unrolled, and its handlers by sharing their ends.
file(GLOB machines CONFIGURE_DEPENDS engine/*/*machine.cpp)
set_source_files_properties(${machines} PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON
  COMPILE_OPTIONS "$<$<CONFIG:Release>:-O2>;$<$<BOOL:${HOMS_SANITIZE}>:-O1>;-fno-tree-vectorize;-fno-plt;$<$<CXX_COMPILER_ID:GNU>:-fno-crossjumping>")
