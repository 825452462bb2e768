"""The likelihood of the case model, and the search for its maximum."""
