"""Planning and checking files, and the plan's folder."""
