"""The formats of ground-motion records. Each has a `read`, which gives None for a file of another format."""
