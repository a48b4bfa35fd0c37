"""The page of `ecgpipe review` and its server. The browser's scripts are in `static/`."""
