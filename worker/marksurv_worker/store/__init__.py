"""What is kept in Redis. `layout` describes it; `jobs` and `datasets` are the API's side, and `units` the workers'."""
