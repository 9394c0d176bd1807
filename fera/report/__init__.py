"""What a result looks like: the terminal summary and the files."""
