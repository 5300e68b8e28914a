"""Results whose lines are made from the rows of a table: cut, with new columns, or beside other rows."""
