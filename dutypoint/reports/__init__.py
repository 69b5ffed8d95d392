"""Self-contained HTML pages. matplotlib is slow to import, so commands load these only for `--report`."""
