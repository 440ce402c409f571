"""One reader for each kind of file that labs record into."""
