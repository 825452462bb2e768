"""The figures of a study of cases."""
