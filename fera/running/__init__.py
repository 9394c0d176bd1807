"""Joins a study, a method and the trials into a result."""
