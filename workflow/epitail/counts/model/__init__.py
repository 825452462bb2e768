"""The equations of the count model."""
