# A C library, with a generated header, a flag for one file, and an object library inside it.
add_custom_command(OUTPUT first_ticket.h DEPENDS first_ticket.h.in
  COMMAND ${CMAKE_COMMAND} -E copy ${CMAKE_CURRENT_SOURCE_DIR}/first_ticket.h.in first_ticket.h)

add_library(ticket_lock OBJECT lock.c)
add_library(tickets STATIC tickets.c first_ticket.h $<TARGET_OBJECTS:ticket_lock>)
add_library(consumer::tickets ALIAS tickets)
target_include_directories(tickets PUBLIC include PRIVATE ${CMAKE_CURRENT_BINARY_DIR})
set_source_files_properties(lock.c PROPERTIES COMPILE_DEFINITIONS UNLOCK_ORDER=memory_order_$<IF:$<BOOL:${FIXED}>,release,relaxed>)
