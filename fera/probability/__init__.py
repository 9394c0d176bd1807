"""Probability theory on plain arrays. Imports nothing else of fera."""
