"""Speed and memory targets, each a ratio or a size measured beside its baseline in one run."""
