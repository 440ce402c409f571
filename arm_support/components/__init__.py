"""The components that several families of modes share. Each is the logic of one node."""
