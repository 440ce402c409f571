"""A reader for each file format of recordings, and the table parsing that they share."""
