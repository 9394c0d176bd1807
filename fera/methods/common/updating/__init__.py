"""A pf given evidence, and over a life of years that share the structure."""
