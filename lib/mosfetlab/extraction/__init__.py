"""Curves in, parameters with their uncertainty out."""
