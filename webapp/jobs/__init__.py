"""Analyses on their way: the queue, leases, the runner and the sweeper."""
