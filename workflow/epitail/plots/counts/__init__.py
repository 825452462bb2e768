"""The figures of a study of counts."""
