"""The remote's firmware. It imports nothing of the server, so that each checks the other."""
