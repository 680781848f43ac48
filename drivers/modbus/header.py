"""The header of Modbus TCP: finding a reply by it, and naming the field that a device gets wrong.

`head` is always the request's first seven bytes: transaction id, protocol id, length and unit id.
"""

import re
import struct
from collections.abc import Collection

from drivers.base import Failure, Quality
from drivers.modbus.frames import BODY_OVERHEAD, EXCEPTION_BIT, FUNCTIONS, Request, fits, misfit, shapes

UNIT_AT = 6  # the length field counts from here
HEADER = 7
SHORTEST = HEADER + 2
READ_FUNCTIONS = frozenset(FUNCTIONS.values())
USUAL_START = struct.Struct(">4sHBBB")  # both ids, length, unit, function and byte count


def find_exact(head: bytes, request: Request, heard: bytes) -> bytes | None:
    """Replies to earlier requests are passed over."""
    unit = head[UNIT_AT]
    usual_start = USUAL_START.pack(head[:4], BODY_OVERHEAD + request.size, unit, request.pdu[0], request.size)
    if len(heard) == SHORTEST + request.size and heard.startswith(usual_start):
        return heard
    at = 0
    while len(heard) >= at + SHORTEST:
        zeros = heard[at + 2 : at + 5]  # the protocol id, and the length's high byte
        length = heard[at + 5]
        end = at + UNIT_AT + length
        is_whole = end <= len(heard)
        if zeros != b"\0\0\0" or length < 2:
            at += 1  # the tail of an earlier reply
        elif heard[at : at + 2] != head[:2]:  # another request's transaction id
            if is_whole:
                at = end
            else:
                at += 1
        elif not is_whole:
            return None
        elif fits(heard[at + UNIT_AT : end], unit, request):
            return heard[at:end]
        else:
            raise wrong_field(head, request, heard[at:], tolerated=())
    return None


def find_tolerantly(tolerated: Collection[str], head: bytes, request: Request, heard: bytes) -> bytes | None:
    """The function and the byte count must be right, and so must each field that is not tolerated."""
    patterns = [_reply_pattern(tolerated, start, size) for start, size in shapes(head[UNIT_AT], request)]
    overlapping = b"(?=(%s))" % b"|".join(patterns)
    # The id is compared apart: in the pattern, it would have every request compile a new one.
    for found in re.finditer(overlapping, heard, re.DOTALL):
        frame = found[1]
        if "transaction-id" in tolerated or frame.startswith(head[:2]):
            stated_end = found.start() + stated_size(frame)
            if found.end(1) < stated_end <= len(heard):
                return heard[found.start() : stated_end]  # with its padding
            return frame
    return None


def _reply_pattern(tolerated: Collection[str], start: bytes, size: int) -> bytes:
    """For a frame with any transaction id, in one of the `shapes`."""
    length = b".."
    if "length" not in tolerated:
        length = re.escape(size.to_bytes(2))
    unit = b"."
    if "unit-id" not in tolerated:
        unit = re.escape(start[:1])
    data = b".{%d}" % (size - len(start))
    return b"..\0\0" + length + unit + re.escape(start[1:]) + data


def transaction_of(frame: bytes) -> int:
    return int.from_bytes(frame[:2])


def stated_size(frame: bytes) -> int:
    """Of the whole frame, by its length field."""
    return UNIT_AT + int.from_bytes(frame[4:6])


def is_reply(heard: bytes) -> bool:
    """Whether the bytes begin like a reply to some read."""
    if len(heard) < SHORTEST:
        return False
    protocol_id = heard[2:4]
    function = heard[HEADER] & ~EXCEPTION_BIT
    return protocol_id == b"\0\0" and function in READ_FUNCTIONS


def wrong_field(head: bytes, request: Request, reply: bytes, tolerated: Collection[str]) -> Failure:
    """Says why the reply was not taken, and which `tolerate` would let it pass."""
    complaint = misfit(reply[HEADER:], request)
    if complaint:
        return Failure(Quality.BAD_FRAME, complaint)
    length = BODY_OVERHEAD
    if not reply[HEADER] & EXCEPTION_BIT:
        length += request.size
    stated_length = int.from_bytes(reply[4:6])
    fields = {
        "transaction-id": (transaction_of(reply), transaction_of(head)),
        "unit-id": (reply[UNIT_AT], head[UNIT_AT]),
        "length": (stated_length, length),
    }
    wrong = {}
    for name, (found, right) in fields.items():
        if found != right and name not in tolerated:
            wrong[name] = f"{name.replace('-', ' ')} {found}, not {right}"
    if not wrong:
        return Failure(Quality.BAD_FRAME, f"the reply breaks off after {len(reply)} of {UNIT_AT + length} bytes")
    if "length" in wrong and length < stated_length <= len(reply) - UNIT_AT:
        wrong["length"] += ", with padding after its data"
    faults = ", and ".join(wrong.values())
    names = ", ".join(f'"{name}"' for name in (*tolerated, *wrong))
    condition = "this device always does so"
    if "unit-id" in wrong:
        condition = "the `address` is right and " + condition
    return Failure(Quality.BAD_FRAME, f"the reply has {faults}; if {condition}, give the bus tolerate = [{names}]")
