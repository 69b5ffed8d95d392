"""One scan, with no I/O: readings, commands and the time in; drive commands and events out."""
