"""Turn batches into a priced plan: its deliveries, its orders' dates, and its bounds."""
