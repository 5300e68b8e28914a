"""The text formats, one a file. `detect.find_dialect` chooses among them."""
