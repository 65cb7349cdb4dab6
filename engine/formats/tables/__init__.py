"""Tables in text files, workbooks and Parquet."""
