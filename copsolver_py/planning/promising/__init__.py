"""Find the day on which an enquiry can ship, given a plan that has been issued."""
