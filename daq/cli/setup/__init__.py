"""Before a test: the files, and the instruments on their buses."""
