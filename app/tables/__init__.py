"""Reading and writing CSV as spreadsheets have it. Pure."""
