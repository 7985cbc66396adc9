"""Results as text, pages and files. Nothing here decides a verdict or prints."""
