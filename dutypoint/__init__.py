"""The command line and the offline studies."""
