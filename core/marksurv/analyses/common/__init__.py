"""The contract that every analysis meets, and the parts that several share."""
