"""Integrals over the window, random places, and pairs of cases."""
