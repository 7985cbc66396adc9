"""From a sheet of text to columns of numbers, times and words."""
