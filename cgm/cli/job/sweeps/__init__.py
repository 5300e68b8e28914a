"""The problems that have a sweep, fed from a sorted file, from runs of an unsorted one, or from a pipe."""
