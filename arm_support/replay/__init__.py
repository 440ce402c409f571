"""Feeds a recorded trial's inputs through the components again, on the bag's clock."""
