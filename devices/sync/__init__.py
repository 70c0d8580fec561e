"""Push: the owner of a bus, and the jobs that keep each of its remotes right."""
