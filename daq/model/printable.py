"""Text from outside, made fit to show."""

import re

# C0 but for the newline, DEL, C1, line separators, what turns the direction of writing, and halves of characters.
_UNSAFE = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f\u061c\u200e\u200f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")


def visible(text: str) -> str:
    """Spells out control characters as JSON does, so JSON that passes through here keeps its meaning."""
    return _UNSAFE.sub(lambda found: f"\\u{ord(found[0]):04x}", text)


def one_line(text: str) -> str:
    """As `visible`, with the newlines spelled out too."""
    return visible(text).replace("\n", "\\n")


def shortened(text: str, most: int) -> str:
    """Without its middle: a message begins with the place, and ends with the advice."""
    if len(text) <= most:
        return text
    half = (most - 1) // 2
    return f"{text[:half]}…{text[-half:]}"
