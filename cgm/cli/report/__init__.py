"""What the user sees besides the result: progress, the summary and messages."""
