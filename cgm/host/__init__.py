"""What this machine allows a process: its cores and its memory. Nothing here loads NumPy."""
