add_dependencies(test_limits homsc homsvm)
# AddressSanitizer cannot start under a cap on address space.
set_tests_properties(limits PROPERTIES LABELS release-only COST 100)
