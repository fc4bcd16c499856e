adjusted_add_test(NAME tickets SOURCES tickets.cc LIBRARIES consumer::tickets)
adjusted_add_test(NAME stats SOURCES stats.cc LIBRARIES stats)

add_library(mailbox INTERFACE)
target_include_directories(mailbox INTERFACE ../../tutorial/fixed)
adjusted_add_test(NAME mailbox SOURCES ../../tutorial/subject.cpp LIBRARIES mailbox STRESS)
