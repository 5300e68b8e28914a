"""Fine-grained parallel algorithms, run and counted on an emulated PRAM.

`pram.machine` is the emulator and `pram.primitives` its building blocks. The other
subpackages hold the graph algorithms. Importing this package loads none of them.
"""
