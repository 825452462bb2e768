"""From cells to rows with a meaning."""
