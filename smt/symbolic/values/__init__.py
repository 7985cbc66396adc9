"""Stand-ins for single values: numbers, text, times, random draws and kept state."""
