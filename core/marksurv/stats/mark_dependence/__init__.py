"""Tests of whether risk depends on a continuous mark (Gilbert, McKeague and Sun, 2001)."""
