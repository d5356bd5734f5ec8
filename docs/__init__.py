"""The manual, and the programs that write its reference pages and draw its figures."""
