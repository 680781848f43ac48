"""From a window's means to a point's figures: what all kinds of test share, and what each supplies."""
