"""Maps, regions and what links them."""
