"""Running a model: isolated workers, the executor and the trial store."""
