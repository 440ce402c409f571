"""The readers of the file formats of recordings, and the table parsing that they share."""
