"""What each of a study's warnings means, for the manual's reference."""

WARNING_CODES = {
    "power_not_reached": "No size up to `max_subjects` has the target power.",
    "size_imprecise": "The simulations do not bound the size closely: there are too few, or power hardly changes with "
    "the size.",
    "events_not_reached": "Over a tenth of the trials of some size ended before they had `stop_at_events` failures. "
    "The power allows for that.",
    "not_analysed": "The analysis refused some data sets. The table `notes` has the reasons.",
}
