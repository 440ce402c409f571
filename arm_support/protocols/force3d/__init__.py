"""The protocols of mode `force3d`."""
