"""Documents to sign: the report, the program and the observation log, as HTML and XLSX."""
