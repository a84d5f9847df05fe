"""What prespec tells its users: errors, and the notes on results."""
