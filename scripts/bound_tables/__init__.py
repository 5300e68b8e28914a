"""The tables that compare counted time and work with the papers' bounds."""
