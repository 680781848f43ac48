"""Data acquisition for pump tests at power stations."""

__version__ = "0.4.0"
