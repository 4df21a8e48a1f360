"""From a file to records, in one pass: contents, layout, series, conditioned record."""
