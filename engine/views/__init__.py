"""Results in words, charts and tables, built once for pages, reports and the command line."""
