"""From drillhole tables to samples."""
