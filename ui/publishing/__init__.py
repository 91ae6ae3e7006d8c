"""What is handed over: a plan as one printed page, and as a workbook."""
