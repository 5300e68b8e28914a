"""Tables of typed columns, in and out: data frames, and what Parquet shares with them."""
