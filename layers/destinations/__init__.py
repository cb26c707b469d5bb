"""The kinds of place that an output can go to. Each takes its result in steps, so a run ends with all or none."""
