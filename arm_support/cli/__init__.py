"""The `arm-support` command."""
