"""The Database: its headers, accounts and checks, and its aggregation and rebalancing."""
