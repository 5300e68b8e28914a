"""Key-value pairs within a row: the keys of JSON Lines, and the attributes of GFF and GTF."""
