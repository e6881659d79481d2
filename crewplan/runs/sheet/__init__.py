"""Run sheets: runs as people keep them in a spreadsheet."""
