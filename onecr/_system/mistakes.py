"""Telling a user's mistake from a fault of onecr's."""

import dis


def is_mistake(error: ValueError) -> bool:
    """Whether one of onecr's own checks raised `error`, and not NumPy, pandas or Python."""
    last = error.__traceback__
    while last and last.tb_next:
        last = last.tb_next
    if last is None:
        return False
    frame = last.tb_frame
    ours = frame.f_globals.get("__name__", "").partition(".")[0] == "onecr"
    # Compiled code has no frame, so its errors also end in ours, but not at a `raise`.
    return ours and dis.opname[frame.f_code.co_code[last.tb_lasti]] == "RAISE_VARARGS"
