# Ten million steps and order 16 take too long without optimisation.
set_tests_properties(physics PROPERTIES LABELS release-only)
