"""GFF3 and GTF."""
