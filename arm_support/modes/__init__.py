"""The control modes: a folder for each family of modes, and the registry that finds them."""
