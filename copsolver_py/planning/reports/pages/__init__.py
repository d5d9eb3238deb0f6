"""The HTML pages of a plan: plan.html and work_orders.html."""
