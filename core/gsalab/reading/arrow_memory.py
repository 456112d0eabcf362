"""Hand bytes to Arrow's threaded readers."""

import pyarrow as pa

# A larger file is not copied: what is done with its table outlasts the readers' threads.
_MOST_COPIED = 2**24


def for_threads(data: bytes | pa.Buffer) -> pa.Buffer:
    """The bytes in Arrow's own memory.

    A reader's thread may let go of them after the reading has returned. For Python's memory it
    needs the interpreter, and aborts the process if that is already exiting.
    """
    if len(data) > _MOST_COPIED:
        return pa.py_buffer(data)
    copy = pa.BufferOutputStream()
    copy.write(data)
    return copy.getvalue()
