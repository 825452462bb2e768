"""What a `CountFit` holds and can do, one job to a file."""
