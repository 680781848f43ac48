"""Bytes on a wire to raw readings with a quality. Knows nothing of pumps."""

from drivers.base import Bus, Device, Failure, Point, Quality, Scan
from drivers.interface import Driver
from drivers.wire import Wire

__all__ = ["Bus", "Device", "Driver", "Failure", "Point", "Quality", "Scan", "Wire"]
