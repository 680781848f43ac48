"""The check of feed pumps in service on a common header."""
