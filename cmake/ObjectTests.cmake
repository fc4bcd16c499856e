# The tests that need only the objects. CI builds them again under sanitizers and with each compiler.
adjusted_gtest(object_tests property property_tests/objects_test.cpp property_tests/promises_test.cpp testing/allocations.cpp)
target_compile_options(object_tests PRIVATE -O1 -UNDEBUG)

adjusted_gtest(churn_tests stress stress/churn_test.cpp)
target_compile_options(churn_tests PRIVATE -O1 -fsanitize=thread)
target_link_options(churn_tests PRIVATE -fsanitize=thread)
