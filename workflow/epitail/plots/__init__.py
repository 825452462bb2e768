"""Figures from result tables and data. Only `quick`, which serves notebooks, touches a fit."""
