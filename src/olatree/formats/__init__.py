"""One module for each file format, and the reading and writing that ties them together."""
