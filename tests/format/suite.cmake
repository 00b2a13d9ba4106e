add_dependencies(test_format homsvm)
