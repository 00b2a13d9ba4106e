# How the project's targets are compiled.

# Most of a file's time goes into its headers, so files are compiled in batches that share them.
option(CMAKE_UNITY_BUILD "Compile several source files at once" ON)
set(CMAKE_UNITY_BUILD_BATCH_SIZE 80 CACHE STRING "The most files in one batch")

if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU")
  # By default GCC collects its garbage from 128 MB on, which takes a tenth of its time.
  add_compile_options(--param=ggc-min-heapsize=786432)
endif()

if(HOMS_SANITIZE OR HOMS_FUZZERS)
  add_compile_options(-fsanitize=address,undefined -fno-sanitize-recover=all
    -fno-omit-frame-pointer -g1)
  add_compile_definitions(_GLIBCXX_ASSERTIONS)
  add_link_options(-fsanitize=address,undefined)
endif()
if(HOMS_SANITIZE_THREADS)
  add_compile_options(-fsanitize=thread -g1)
  add_link_options(-fsanitize=thread)
endif()
if(HOMS_FUZZERS)
  add_compile_options(-fsanitize=fuzzer-no-link)
endif()

# Gives a target the project's flags, and every source file below a folder.
function(homs_sources target folder)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${folder}/*.cpp)
  target_sources(${target} PRIVATE ${sources})
  target_include_directories(${target} PRIVATE ${PROJECT_SOURCE_DIR})
  # Contraction would let the compiler choose where to round; every FMA is written out instead.
  target_compile_options(${target} PRIVATE -ffp-contract=off -fno-math-errno
    -fno-semantic-interposition $<$<BOOL:${HOMS_WARNINGS_AS_ERRORS}>:-Werror>)
  # Warnings and fmt's check of each format string slow a build, and only a developer can use them.
  if(HOMS_TESTS OR HOMS_WARNINGS_AS_ERRORS)
    target_compile_options(${target} PRIVATE -Wall -Wextra -Wshadow -Wno-missing-field-initializers)
  else()
    target_compile_definitions(${target} PRIVATE FMT_CONSTEVAL=)
  endif()
  if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU" AND HOMS_WARNINGS_AS_ERRORS)
    # The first four depend on what the optimiser inlines, and are often false in the standard
    # library. The last takes the source files of a batch for headers.
    target_compile_options(${target} PRIVATE -Wno-error=maybe-uninitialized
      -Wno-error=array-bounds -Wno-error=stringop-overflow -Wno-error=stringop-overread
      -Wno-subobject-linkage)
  endif()
  if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU" AND CMAKE_CXX_COMPILER_VERSION MATCHES "^12\\.")
    # This release warns falsely about any "text" + std::string.
    target_compile_options(${target} PRIVATE -Wno-restrict)
  endif()
endfunction()

# Lowers a Release build's optimisation, for code that would gain little from its long compile.
function(homs_optimise target level)
  target_compile_options(${target} PRIVATE $<$<CONFIG:Release>:-O${level}>)
  if(level STREQUAL "1" AND CMAKE_CXX_COMPILER_ID STREQUAL "GNU")
    # These passes take a tenth of the time at this level.
    target_compile_options(${target} PRIVATE -fno-tree-pta -fno-tree-dominator-opts
      -fno-inline-functions-called-once)
  endif()
endfunction()

# homs_cold(TARGET LEVEL PATH...)
# Gives a lower level, and batches of their own, to the files and folders of a library in which runs
# spend little time. With GCC, -O1 takes two thirds of the time of -O2, and -Og half.
function(homs_cold target level)
  if(NOT CMAKE_CXX_COMPILER_ID STREQUAL "GNU")
    return()
  endif()
  list(JOIN ARGN "|" paths)
  get_target_property(hot ${target} SOURCES)
  set(cold)
  foreach(source IN LISTS hot)
    cmake_path(RELATIVE_PATH source OUTPUT_VARIABLE path)
    if(path MATCHES "^(${paths})(/|$)")
      list(APPEND cold ${source})
    endif()
  endforeach()
  list(REMOVE_ITEM hot ${cold})
  set(objects ${target}_O${level})
  add_library(${objects} OBJECT ${cold})
  set_property(TARGET ${target} PROPERTY SOURCES ${hot} $<TARGET_OBJECTS:${objects}>)
  get_target_property(libraries ${target} LINK_LIBRARIES)
  target_link_libraries(${objects} PRIVATE ${libraries})
  foreach(property INCLUDE_DIRECTORIES COMPILE_DEFINITIONS COMPILE_OPTIONS)
    set_property(TARGET ${objects} PROPERTY ${property} $<TARGET_PROPERTY:${target},${property}>)
  endforeach()
  homs_optimise(${objects} ${level})
endfunction()

function(homs_library name)
  add_library(homs_${name} STATIC)
  add_library(homs::${name} ALIAS homs_${name})
  homs_sources(homs_${name} ${CMAKE_CURRENT_SOURCE_DIR})
  target_compile_features(homs_${name} PUBLIC cxx_std_20)
  target_include_directories(homs_${name} PUBLIC
    $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include> $<INSTALL_INTERFACE:include>)
endfunction()
