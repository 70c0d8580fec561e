"""Compile and plan: from schedules to a remote's registers, with no I/O."""
