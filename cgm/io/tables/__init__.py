"""What all formats share: columns, batches of rows, and a table whose rows can be written again."""
