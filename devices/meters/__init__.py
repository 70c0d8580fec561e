"""Power meters and protection relays that share a bus with the remotes."""
