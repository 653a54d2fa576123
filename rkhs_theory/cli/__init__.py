"""Arguments and tables in, report out. No mathematics."""
