"""Values: numbers and times, from text and to text."""
