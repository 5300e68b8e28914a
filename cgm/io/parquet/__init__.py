"""Reading and writing Parquet. Imported only for a Parquet file, since PyArrow is slow to load."""
