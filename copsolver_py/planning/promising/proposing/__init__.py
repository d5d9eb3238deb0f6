"""Ways to propose work for an enquiry. None of them decides whether it will do."""
