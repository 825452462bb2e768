"""The outlook of a case model: futures simulated from the last cases, and the tables that sum them up."""
