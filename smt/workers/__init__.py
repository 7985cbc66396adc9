"""The processes that run a user's code, and the jobs that they are sent."""
