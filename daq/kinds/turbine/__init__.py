"""The test of a model turbine on a brake."""
