homs_library(vm)
target_link_libraries(homs_vm PRIVATE
  $<BUILD_INTERFACE:Boost::headers> $<BUILD_INTERFACE:nlohmann_json::nlohmann_json>
  $<BUILD_INTERFACE:Eigen3::Eigen>
  fmt::fmt hwy::hwy homs::sleef homs::qd homs::mpfr homs::gmp Threads::Threads)
homs_optimise(homs_vm 2)

# SLEEF 3 has families of functions that give the same bits. SLEEF 4 drops their names.
file(STRINGS ${sleef_INCLUDE_DIR}/sleef.h sleef_families LIMIT_COUNT 1 REGEX "Sleef_cinz_expd1_")
if(sleef_families)
  set_source_files_properties(engine/scalars/double_machine.cpp PROPERTIES
    COMPILE_DEFINITIONS HOMS_SLEEF_FAMILIES)
endif()

homs_cold(homs_vm 1 diagnostics engine/link engine/pack engine/tangents load periodic/shooting
  run/setup state)
homs_cold(homs_vm g inspect periodic run/checkpoint settings)

# Highway includes a machine's source once per instruction set. The loops over a few registers in
# the interpreter only lose by being vectorised or unrolled, and its handlers by sharing their ends.
file(GLOB machines CONFIGURE_DEPENDS engine/scalars/*_machine.cpp)
set(options -fno-tree-vectorize -fno-plt
  $<$<CXX_COMPILER_ID:GNU>:-fno-crossjumping>)
if(HOMS_SANITIZE OR HOMS_FUZZERS)
  # With a test of each pointer and index in line, the thousands of handlers would take ten minutes
  # to compile. AddressSanitizer still checks each access to a machine's memory.
  list(APPEND options -O1 -fno-sanitize=pointer-overflow,alignment,null,object-size,bounds,vptr
    -fno-sanitize-address-use-after-scope -U_GLIBCXX_ASSERTIONS
    "$<$<CXX_COMPILER_ID:Clang>:-fno-sanitize=function,fuzzer-no-link>"
    $<$<CXX_COMPILER_ID:Clang>:-fsanitize-address-outline-instrumentation>)
endif()
set_source_files_properties(${machines} PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON
  COMPILE_OPTIONS "${options}")
# These handlers are a few instructions each, which further passes would not improve.
set_property(SOURCE engine/scalars/resident_machine.cpp APPEND PROPERTY COMPILE_OPTIONS
  "$<$<CONFIG:Release>:-O1;-foptimize-sibling-calls;-falign-functions=16>")
