"""When an enquiry can ship, beside a plan that has been issued."""
