"""After a test: its points, its report, revisions, imports and delivery."""
