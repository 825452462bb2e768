"""The point process model for individual cases."""
