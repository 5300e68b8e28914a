"""The columns of a Parquet table: their types, and the metadata that other programs store about them."""
