"""`verify` and `replay`: their options, and the questions that they ask."""
