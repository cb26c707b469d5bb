"""The one kriging system and what is built on it."""
