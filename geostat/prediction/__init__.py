"""From samples and settings to a predictor: domains, models, transforms and all else that is known, put together."""
