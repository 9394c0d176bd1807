"""`auto` with evidence or yearly variables: the same search again, among other candidates."""
