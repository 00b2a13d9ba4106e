add_dependencies(test_cli homsc homsvm)
