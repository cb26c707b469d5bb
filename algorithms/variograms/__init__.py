"""Experimental variograms and their models. Each algorithm has its dialog here, and its job beside it."""
