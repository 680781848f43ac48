"""What every command writes through: guarded streams, tables and the log."""
