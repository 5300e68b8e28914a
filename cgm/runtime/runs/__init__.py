"""The sample sort that feeds rows to a sweep in sorted order. The rows need not fit in memory.

Each rank sorts its rows into runs, which the algorithm may reduce. The runs are cut at the splitters
and exchanged once, and each rank merges what it has received, a window at a time.
"""
