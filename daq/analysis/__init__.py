"""What a test's points show: curves and findings, free of how the page or a report draws them."""
