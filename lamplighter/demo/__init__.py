"""`lamplighter demo`: the server with a sample site, and software remotes and meters behind its buses."""
