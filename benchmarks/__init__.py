"""Speed, memory and coverage. `make bench` runs them; CI does not."""
