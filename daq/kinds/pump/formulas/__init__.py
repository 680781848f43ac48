"""A pump's own formulas. SI in, SI out."""
