"""Typed settings: the one source for validation and for the reference of keys."""
