"""Loops and generators. Each is worked out in closed form, or else cut at its head."""
