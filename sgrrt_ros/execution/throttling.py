"""Choosing which of many sensor_msgs/JointState messages to read, while they are still serialised."""

import struct
from collections.abc import Hashable, Sequence

SPACING = 0.01
"""The seconds between the stamps of the messages that are kept. Positions in between are interpolated."""

_BYTE_ORDERS = {b"\x00\x00": ">", b"\x00\x01": "<"}  # The first two bytes name the encoding. These are plain CDR.


def throttled(messages: Sequence[bytes]) -> list[bytes]:
    """Return the newest message for each list of joints, and older ones `SPACING` apart, in their order.

    A gripper's driver may share a topic with an arm's that is much faster, so each list of joints is thinned
    separately.
    """
    if len(messages) < 2:
        return list(messages)
    kept: list[bytes] = []
    stamps: dict[Hashable, float] = {}
    for message in reversed(messages):
        joints, stamp = _joints_and_stamp(message)
        if joints not in stamps or abs(stamps[joints] - stamp) >= SPACING:
            stamps[joints] = stamp
            kept.append(message)
    return kept[::-1]


def _joints_and_stamp(message: bytes) -> tuple[Hashable, float]:
    """Return a key for a serialised message's list of joints, and its stamp in seconds.

    The key holds the names and the number of positions. A message that cannot be parsed is its own key. After four
    bytes for the encoding come the stamp, the frame, the names and the positions. Each text and each list begins with
    its length, at a multiple of four bytes.
    """
    try:
        order = _BYTE_ORDERS[message[:2]]
        length_at = struct.Struct(f"{order}I").unpack_from
        seconds, nanoseconds, frame_length = struct.unpack_from(f"{order}iII", message, 4)
        offset, names = (16 + frame_length + 3) & ~3, []
        (count,), offset = length_at(message, offset), offset + 4
        for _ in range(count):
            end = offset + 4 + length_at(message, offset)[0]
            names.append(message[offset:end])
            offset = (end + 3) & ~3
        return (*names, length_at(message, offset)), seconds + 1e-9 * nanoseconds
    except (KeyError, struct.error):
        return message, 0.0
