"""What a station file tells before any reading: its likely mistakes, and the uncertainty to expect."""
