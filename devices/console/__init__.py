"""The bus console: one request of an administrator's choosing, sent by the bus's owner, and what its frames mean."""
