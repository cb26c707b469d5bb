"""Looking at samples before and after estimating: statistics, declustering, comparisons and checks."""
