"""The equations of the case model."""
