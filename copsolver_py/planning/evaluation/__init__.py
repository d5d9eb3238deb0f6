"""From batches to a priced plan: deliveries, pegging, shipping and comparing."""
