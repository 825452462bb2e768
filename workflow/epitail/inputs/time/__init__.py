"""From labels to a calendar."""
