"""Reading a utility's table, in CSV or on a sheet, by its layout."""
