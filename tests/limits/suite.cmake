add_dependencies(test_limits homsc homsvm)
# The longest suite starts first.
set_tests_properties(limits PROPERTIES COST 100)
