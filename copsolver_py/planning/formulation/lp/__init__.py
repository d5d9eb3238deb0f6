"""Linear programs on HiGHS: the flows, the batches' lengths, and rounding to whole minutes."""
