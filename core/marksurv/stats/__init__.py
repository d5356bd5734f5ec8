"""The statistics: arrays in, frozen dataclasses out. No validation, no I/O."""
