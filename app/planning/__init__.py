"""What to do next, from data alone: no I/O, no clock, no database. Times are in hours since 1970."""
