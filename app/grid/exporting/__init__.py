"""From a stored document back to pandapower's tables, as JSON or as a workbook."""
