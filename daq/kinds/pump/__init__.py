"""The performance test of one pump."""
