"""Reading within limits, and writing files together or not at all, for both jobs."""
