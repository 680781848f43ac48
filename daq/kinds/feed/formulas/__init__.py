"""Feed pumps, alone and in parallel. SI in, SI out."""
