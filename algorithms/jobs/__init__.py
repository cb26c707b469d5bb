"""What each algorithm does when it runs: read, call the core, write. No mathematics."""
