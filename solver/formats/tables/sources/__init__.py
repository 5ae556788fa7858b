"""Opening the tables: CSV files, workbooks and DataFrames, as numbered rows of text."""
