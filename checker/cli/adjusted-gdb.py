"""What gdb loads for `adjusted replay --gdb`. checker/machine/debugger.cpp is the other side."""
import gdb

NOT_THE_USERS = ("/include/c++/", "-linux-gnu/", "/lib/clang/", "/subject/shim/", "/include/adjusted/", "/include/gtest/")


def is_users(frame):
    table = frame.find_sal().symtab
    in_module = table is not None and table.objfile.filename.endswith("/module.so")
    return in_module and not any(part in table.fullname() for part in NOT_THE_USERS)


def select_users_frame(event):
    """A stop of ours is inside the tool, some frames below the user's code."""
    if not isinstance(event, gdb.BreakpointEvent) or STOP not in event.breakpoints:
        return
    frame = gdb.newest_frame()
    while frame is not None and not is_users(frame):
        frame = frame.older()
    if frame is not None:
        frame.select()
        gdb.execute("frame")


class Threads(gdb.Command):
    """List the modelled threads, with what each is doing and its stack."""

    def invoke(self, arguments, from_terminal):
        selected = gdb.selected_frame()
        gdb.execute("call (void) adjusted_print_threads()")
        if selected.is_valid():
            selected.select()


gdb.execute("set breakpoint pending on")
STOP = gdb.Breakpoint("adjusted_stop", internal=True)
STOP.silent = True
gdb.events.stop.connect(select_users_frame)
Threads("adjusted-threads", gdb.COMMAND_STACK)
