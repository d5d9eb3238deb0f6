"""The reports of a plan: figures, work orders, pages, the workbook, JSON and CSV."""
