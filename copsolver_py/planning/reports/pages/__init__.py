"""plan.html and work_orders.html."""
