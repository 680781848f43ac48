"""The hydraulics of a water tract. SI in, SI out."""
