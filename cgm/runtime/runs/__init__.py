"""The sort of packed rows for a sweep: by the sample sort if they fit in memory, and else in runs on disk.

Those are sorted by each rank, cut at the splitters and exchanged once. Each rank then merges what it has
received, a window at a time.
"""
