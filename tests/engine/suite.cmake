# Without optimisation, the large cases would take minutes.
set_tests_properties(engine PROPERTIES LABELS release-only)
if(HOMS_SANITIZE)
  add_test(NAME engine_small COMMAND test_engine "~[large]")
endif()
