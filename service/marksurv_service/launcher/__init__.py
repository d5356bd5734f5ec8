"""`marksurv serve`: the embedded store, a worker and the API as one command."""
