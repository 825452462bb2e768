"""Endemic-epidemic models of how infections spread in space."""
