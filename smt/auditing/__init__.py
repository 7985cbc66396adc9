"""What the solver adds to an audit of real trades."""
