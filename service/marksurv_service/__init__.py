"""The HTTP API, the launcher and the command line. Internal: use the `marksurv` command."""
