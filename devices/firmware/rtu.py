"""Modbus RTU frames, and how to find the requests in what a shared line carries.

Silence alone cannot mark them: USB adapters and gateways cut frames up and run them together. So a
frame is known by its length and CRC, and silence settles only what those leave open.
"""

from pymodbus.framer import FramerRTU

LONGEST_FRAME = 256
_SHORTEST_FRAME = 4
_EXCEPTION_BIT = 0x80
# Bytes that a driver may leave on the line as it lets go.
_TRAILING_NOISE = 2

# A frame's length: so many bytes, plus the byte count at an index if it has one.
_Shape = tuple[int, int | None]
# By function: the shapes of the request and of the reply.
_SHAPES: dict[int, tuple[_Shape, _Shape]] = {
    **dict.fromkeys((1, 2, 3, 4), ((8, None), (5, 2))),
    **dict.fromkeys((5, 6), ((8, None), (8, None))),
    **dict.fromkeys((15, 16), ((9, 6), (8, None))),
    23: ((13, 10), (5, 2)),
}


def add_crc(body: bytes) -> bytes:
    return body + FramerRTU.compute_CRC(body).to_bytes(2)


def has_good_crc(frame: bytes) -> bool:
    return len(frame) >= _SHORTEST_FRAME and FramerRTU.compute_CRC(frame[:-2]) == int.from_bytes(frame[-2:])


def take_request(heard: bytearray, *, silent: bool) -> bytes | None:
    """Remove the next request, and all before it, from what was heard. None if there is none yet."""
    at = 0
    # Whether we are past the start of a frame that may still be arriving, and so perhaps in its data.
    in_doubt = False
    while at + 1 < len(heard):
        unfinished = False
        for is_reply, shape in enumerate(_SHAPES.get(heard[at + 1], ())):
            end = _end(heard, at, shape)
            if end > len(heard):
                if not silent:
                    return None
                unfinished = True
            elif in_doubt and (is_reply or end < len(heard) - _TRAILING_NOISE):
                continue
            elif has_good_crc(frame := bytes(heard[at:end])):
                del heard[:end]
                if not is_reply:
                    return frame
                at, unfinished = -1, False
                break
        in_doubt = in_doubt or unfinished
        at += 1
    request = _take_unknown_function(heard) if silent else None
    del heard[:-LONGEST_FRAME]
    return request


def _end(heard: bytearray, at: int, shape: _Shape) -> int:
    length, count_at = shape
    if count_at is not None and at + count_at < len(heard):
        length += heard[at + count_at]
    return at + length


def _take_unknown_function(heard: bytearray) -> bytes | None:
    for at in range(max(0, len(heard) - LONGEST_FRAME), len(heard) - _SHORTEST_FRAME + 1):
        function = heard[at + 1]
        if function not in _SHAPES and has_good_crc(frame := bytes(heard[at:])):
            heard.clear()
            return None if function & _EXCEPTION_BIT else frame
    return None
