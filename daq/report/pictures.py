"""Reading a user's picture, for a document."""

import io
from pathlib import Path

from PIL import Image

from daq.analysis.content import Picture
from daq.model.errors import UserError

LARGEST = 20 << 20  # bytes
MEDIA_TYPES = {"PNG": "image/png", "JPEG": "image/jpeg"}


def read_picture(path: Path) -> Picture:
    """Raises UserError."""
    try:
        with path.open("rb") as file:
            data = file.read(LARGEST + 1)
    except OSError as error:
        raise UserError(f"{path}: cannot be read: {error.strerror}") from None
    if len(data) > LARGEST:
        raise UserError(f"{path}: is over {LARGEST >> 20} MB, which is the limit; save it at a lower resolution")
    try:
        with Image.open(io.BytesIO(data), formats=list(MEDIA_TYPES)) as image:
            image.load()
            return Picture(data, MEDIA_TYPES.get(image.format or "", "image/jpeg"), image.width, image.height)
    except (OSError, ValueError, SyntaxError, Image.DecompressionBombError):
        raise UserError(f"{path}: is no whole PNG or JPEG picture; save the scheme as one") from None
