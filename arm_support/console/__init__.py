"""The operator's and the participant's views: plain clients of the live graph."""
