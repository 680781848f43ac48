"""During a test: running the daemon, watching it, and giving it commands."""
