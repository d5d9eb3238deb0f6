"""From cells to records: headers, units, dates and sums. Every table goes through here."""
