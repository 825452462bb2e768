"""The likelihood of the count model, and the search for its maximum."""
