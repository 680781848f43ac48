"""The kinds of test, a folder each. `daq.registry` lists them, and docs/development.md gives a folder's parts."""
