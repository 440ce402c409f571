"""Each family's own cards and pictures. A file here names its `Look` as `LOOK`."""
