"""The test of a cooling-water tract."""
