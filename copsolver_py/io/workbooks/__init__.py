"""From each kind of workbook to sheets of cells, and the one writer of .xlsx files."""
