"""A toy kind of test, added from outside the package: the resistance of an open valve."""
