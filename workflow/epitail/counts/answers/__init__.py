"""What a fit says of growth, of where cases come from, of unusual counts, and of assumed changes."""
