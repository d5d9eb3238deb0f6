"""Who works on what: the processes, their tasks, and the best so far."""
