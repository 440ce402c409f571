"""The operator's and the participant's windows. They are clients of a graph and know no mode."""
