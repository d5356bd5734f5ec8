"""Data-generating models: one module for each paper, whose simulation section they follow."""
