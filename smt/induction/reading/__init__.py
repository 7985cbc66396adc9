"""Trusted: the interpreter that reads a mechanism into a program for the kernel."""
