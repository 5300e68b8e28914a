"""What every format gives: columns, batches of rows, and a table whose rows can be written again."""
