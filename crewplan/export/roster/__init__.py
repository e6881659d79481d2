"""A roster as tables, a workbook, a report and a plot."""
