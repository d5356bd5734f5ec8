"""Many analyses as one job: the plan, its parts, their families of tests, and the joint report."""
