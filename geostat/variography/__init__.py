"""Experimental variograms and the fitting of models to them."""
