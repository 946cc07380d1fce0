"""Reading users' files, validating them, and writing ours."""
