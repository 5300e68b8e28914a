"""A function for each problem: it solves, writes the result, and says in a sentence what it found."""
