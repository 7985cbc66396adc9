"""What is asked, what the engines have shown of it, and the verdict that this earns."""
