"""Self-contained pages: reports, their tables, and animations."""
